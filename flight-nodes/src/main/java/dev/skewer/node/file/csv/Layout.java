package dev.skewer.node.file.csv;

import java.util.List;

/**
 * Where a text file's table lies and how it is divided.
 *
 * @param offset bytes of UTF-8 before the first row
 * @param line the first row's line number
 * @param comments whether the file opens with comments, and so may have more
 * @param padded whether spaces around fields are only for looks
 */
record Layout(
    char delimiter,
    List<String> names,
    Header header,
    int offset,
    long line,
    boolean comments,
    boolean padded) {
  /** Whether the first row names the columns. */
  enum Header {
    NONE,
    LIKELY,
    CERTAIN
  }
}
