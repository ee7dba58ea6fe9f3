/** Columns in Arrow's memory format, for segment files and for Flight. */
package dev.skewer.node.data.arrow;
