package dev.skewer.node.file.csv;

import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a text file's table lies and how it is divided.
 *
 * @param columns as the header has them, where a type is null if the values decide it
 * @param offset bytes of UTF-8 before the first row
 * @param end bytes of UTF-8 before whatever follows the table
 * @param line the first row's line number
 * @param padded whether spaces around fields are only for looks
 */
record Layout(
    char delimiter,
    List<Heading> columns,
    Header header,
    long offset,
    long end,
    long line,
    Comments comments,
    boolean padded) {
  record Heading(String name, @Nullable ColumnType type, ColumnInfo info) {}

  /** Whether the first row names the columns. */
  enum Header {
    NONE,
    LIKELY,
    CERTAIN
  }

  /** Which lines that begin with # are passed over. */
  enum Comments {
    NONE,

    /** Those that do not have the fields of a row. */
    UNLIKE_ROWS,

    /** Those too, and any with a space after the mark. */
    SPACED,

    /** All of them, as the file suggests. One that looks like a row gives a warning. */
    ALL,

    /** All of them, as the user or the format says. */
    AS_ASKED
  }

  List<String> writtenNames() {
    return columns.stream().map(Heading::name).toList();
  }
}
