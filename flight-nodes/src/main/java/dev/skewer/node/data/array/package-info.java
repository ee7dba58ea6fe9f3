/** The array data model: dimensions, the chunk grid, and where chunks are placed. */
package dev.skewer.node.data.array;
