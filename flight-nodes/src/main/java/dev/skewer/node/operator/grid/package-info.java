/**
 * Samples a grid at points: finds the cells around each point, reads them, and blends their values.
 */
package dev.skewer.node.operator.grid;
