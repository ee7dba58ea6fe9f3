/** Cuts cells into slices of join units, holds the slices, and brings a unit's slices together. */
package dev.skewer.node.shuffle;
