/** Parquet and Arrow IPC, read and written through their own libraries. */
package dev.skewer.node.format.columnar;
