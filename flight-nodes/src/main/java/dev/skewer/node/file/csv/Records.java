package dev.skewer.node.file.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Limits;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * Cuts bytes into records and fields, without copying them. A quote counts only at the start of a
 * field. With a space for delimiter, any run of spaces is one.
 */
final class Records {
  private static final int SAMPLE_BYTES = 16 << 10;

  final byte[] bytes;
  int[] starts = new int[16];
  int[] ends = new int[16];
  boolean[] quoted = new boolean[16];
  int count;

  /** Where the current record starts, and where the next one does. */
  int start;

  int position;
  final int limit;

  /** Where the bytes start in their text, and on which line. */
  final long offset;

  final long firstLine;
  private final byte delimiter;

  private boolean open;
  private boolean stray;

  /** {@code bytes[limit - 1]} must be a line break. */
  Records(byte[] bytes, int limit, char delimiter, long firstLine) {
    this(bytes, limit, delimiter, firstLine, 0);
  }

  Records(byte[] bytes, int limit, char delimiter, long firstLine, long offset) {
    this.offset = offset;
    this.bytes = bytes;
    this.limit = limit;
    this.delimiter = (byte) delimiter;
    this.firstLine = firstLine;
  }

  /** Moves to the next record. At the end, or at a record whose quote stays open, returns false. */
  boolean next() {
    byte[] in = bytes;
    byte separator = delimiter;
    int at = position;
    start = at;
    count = 0;
    stray = false;
    if (at >= limit) {
      return false;
    }
    while (true) {
      if (count == starts.length) {
        grow();
      }
      int from = at;
      while (in[at] == ' ') {
        at++;
      }
      byte next = in[at];
      if (next == '"') {
        at = quotedField(at + 1);
        if (open) {
          return false;
        }
        next = in[at];
      } else {
        starts[count] = separator == ' ' ? at : from;
        at = endOfField(at);
        next = in[at];
        ends[count] = at;
        quoted[count] = false;
      }
      if (separator != ' ' || count == 0 || quoted[count] || ends[count] > starts[count]) {
        count++;
      }
      at++;
      if (next != separator) {
        position = next == '\r' && at < limit && in[at] == '\n' ? at + 1 : at;
        return true;
      }
    }
  }

  private int endOfField(int from) {
    int at = from;
    for (; at + Long.BYTES <= limit; at += Long.BYTES) {
      long word = Words.at(bytes, at);
      long marks =
          Words.matches(word, delimiter) | Words.matches(word, '\n') | Words.matches(word, '\r');
      if (marks != 0) {
        return at + Words.first(marks);
      }
    }
    while (bytes[at] != delimiter && bytes[at] != '\n' && bytes[at] != '\r') {
      at++;
    }
    return at;
  }

  private int quotedField(int from) {
    int at = from;
    while (at < limit && (bytes[at] != '"' || bytes[at + 1] == '"')) {
      at += bytes[at] == '"' ? 2 : 1;
    }
    open = at >= limit;
    starts[count] = from;
    ends[count] = at++;
    quoted[count] = true;
    for (; !open && bytes[at] != delimiter && bytes[at] != '\n' && bytes[at] != '\r'; at++) {
      stray |= bytes[at] != ' ';
    }
    return at;
  }

  private void grow() {
    if (count > Limits.COLUMNS) {
      throw SqlState.LIMIT_EXCEEDED.error("line %d: more than %d columns", line(), Limits.COLUMNS);
    }
    starts = Arrays.copyOf(starts, 2 * count);
    ends = Arrays.copyOf(ends, 2 * count);
    quoted = Arrays.copyOf(quoted, 2 * count);
  }

  /** The records in about the first {@link #SAMPLE_BYTES}, to be read apart from these. */
  Records firstLines() {
    Records sample = new Records(bytes, limit, (char) delimiter, firstLine);
    boolean more = true;
    while (more && sample.position < SAMPLE_BYTES) {
      more = sample.next();
    }
    return new Records(bytes, sample.position, (char) delimiter, firstLine);
  }

  boolean hasOpenQuote() {
    return open;
  }

  /** Whether text follows a field's closing quote. */
  boolean hasStrayText() {
    return stray;
  }

  long line() {
    return firstLine + Blocks.lineBreaks(bytes, start);
  }

  boolean startsWithHash() {
    return bytes[start] == '#';
  }

  boolean isBlank(int field) {
    for (int at = starts[field]; at < ends[field]; at++) {
      if (bytes[at] != ' ' && bytes[at] != '\t' && bytes[at] != 0x1a) {
        return false;
      }
    }
    return true;
  }

  /** Whether the fields from this one on are all blank. */
  boolean isBlankFrom(int first) {
    for (int field = first; field < count; field++) {
      if (!isBlank(field)) {
        return false;
      }
    }
    return true;
  }

  String text(int field, boolean guessEncoding) {
    return unescaped(field, Utf8Text.decode(bytes, starts[field], ends[field], guessEncoding));
  }

  /** The text, good enough to tell its type by; never fails. */
  String roughText(int field) {
    int length = ends[field] - starts[field];
    return unescaped(
        field,
        new String(
            bytes,
            starts[field],
            length,
            Utf8.isWellFormed(bytes, starts[field], length) ? UTF_8 : StandardCharsets.ISO_8859_1));
  }

  private String unescaped(int field, String text) {
    return quoted[field] ? text.replace("\"\"", "\"") : text;
  }
}
