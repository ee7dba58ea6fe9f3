/** Parquet, decoded and encoded a page at a time. */
package dev.skewer.node.file.parquet;
