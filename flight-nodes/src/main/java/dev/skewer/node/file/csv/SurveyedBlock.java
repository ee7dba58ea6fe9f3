package dev.skewer.node.file.csv;

import dev.skewer.node.data.column.Column;
import org.jspecify.annotations.Nullable;

/**
 * What the one pass over a text file keeps of a block of its rows.
 *
 * @param offset where it starts, in bytes after the first row
 * @param parsers what each of {@code columns} was read with
 * @param columns the values; null for a column that was not kept
 * @param text the block's bytes, if they cannot be read again from the file
 */
record SurveyedBlock(
    long offset,
    int length,
    long firstLine,
    int rows,
    @Nullable FieldParser[] parsers,
    @Nullable Column[] columns,
    byte @Nullable [] text) {
  /** The column's values, if they were kept and this very parser read them. */
  @Nullable Column valuesBy(FieldParser parser, int column) {
    return parser.equals(parsers[column]) ? columns[column] : null;
  }
}
