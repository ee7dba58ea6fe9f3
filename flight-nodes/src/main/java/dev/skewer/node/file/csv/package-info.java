/** Delimited text: CSV, TSV and ECSV. */
package dev.skewer.node.file.csv;
