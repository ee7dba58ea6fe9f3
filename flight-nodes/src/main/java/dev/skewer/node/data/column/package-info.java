/**
 * Columns of primitives, batches of columns, and the conversions between them and single values.
 */
package dev.skewer.node.data.column;
