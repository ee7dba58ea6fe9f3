/**
 * Delimited text: CSV, TSV and ECSV. The layout is found from the first block; then blocks of whole
 * rows are parsed on all cores, once for the types and once for the values.
 */
package dev.skewer.node.format.text;
