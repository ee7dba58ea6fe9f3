package dev.skewer.node.file.csv;

import com.google.common.primitives.Bytes;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a stream into blocks of whole records. This is the only serial step of a load, so it looks
 * at eight bytes at a time, and parses only a block whose last line break is inside quotes.
 */
final class Blocks {
  static final int BYTES = 1 << 20;

  private final InputStream in;
  private final char delimiter;
  private byte[] rest = {};
  private long line;
  private long offset;
  private boolean ended;

  Blocks(InputStream in, char delimiter, long firstLine) {
    this.in = in;
    this.delimiter = delimiter;
    line = firstLine;
  }

  @Nullable Records next() throws IOException {
    while (!ended) {
      if (rest.length >= Limits.ROW_BYTES) {
        throw SqlState.LIMIT_EXCEEDED.error(
            "line %d: a row is longer than %d bytes; is a quote left open?",
            line, Limits.ROW_BYTES);
      }
      byte[] bytes = Arrays.copyOf(rest, Math.max(BYTES, 2 * rest.length) + 1);
      int size = rest.length + in.readNBytes(bytes, rest.length, bytes.length - 1 - rest.length);
      ended = size < bytes.length - 1;
      if (ended && size > 0 && bytes[size - 1] != '\n' && bytes[size - 1] != '\r') {
        bytes[size++] = '\n';
      }
      int cut = ended ? size : wholeRecords(bytes, size);
      rest = Arrays.copyOfRange(bytes, cut, size);
      if (cut > 0) {
        if (count(bytes, cut, 0) > 0) {
          throw DataFile.damaged(
              "line "
                  + (line + lineBreaks(bytes, Bytes.indexOf(bytes, (byte) 0)))
                  + ": a zero byte; the file is damaged, or is not text");
        }
        Records records = new Records(bytes, cut, delimiter, line, offset);
        line += lineBreaks(bytes, cut);
        offset += cut;
        return records;
      }
    }
    return null;
  }

  private int wholeRecords(byte[] bytes, int size) {
    int cut = lastLineEnd(bytes, size);
    if (!endsInsideQuotes(bytes, cut)) {
      return cut;
    }
    Records records = new Records(bytes, cut, delimiter, line);
    boolean more = true;
    while (more) {
      more = records.next();
    }
    return records.start;
  }

  /**
   * Hops from quote to quote. As in {@link Records}, only a quote at the start of a field opens
   * one.
   */
  private boolean endsInsideQuotes(byte[] bytes, int end) {
    for (int quote = nextQuote(bytes, 0, end);
        quote < end;
        quote = nextQuote(bytes, quote + 1, end)) {
      int before = quote - 1;
      while (before >= 0 && bytes[before] == ' ' && delimiter != ' ') {
        before--;
      }
      if (before < 0
          || bytes[before] == delimiter
          || bytes[before] == '\n'
          || bytes[before] == '\r') {
        quote = nextQuote(bytes, quote + 1, end);
        while (quote < end && bytes[quote + 1] == '"') {
          quote = nextQuote(bytes, quote + 2, end);
        }
        if (quote == end) {
          return true;
        }
      }
    }
    return false;
  }

  /** The position of the next quote, or {@code end}. */
  private static int nextQuote(byte[] bytes, int from, int end) {
    int at = from;
    for (; at + 8 <= end; at += 8) {
      long found = Words.matches(Words.at(bytes, at), '"');
      if (found != 0) {
        return at + Words.first(found);
      }
    }
    while (at < end && bytes[at] != '"') {
      at++;
    }
    return Math.min(at, end);
  }

  /** The end of the last whole line. A final CR may be half of a CRLF, so it does not count. */
  static int lastLineEnd(byte[] bytes, int size) {
    int cut = size;
    while (cut > 0 && bytes[cut - 1] != '\n' && (bytes[cut - 1] != '\r' || cut == size)) {
      cut--;
    }
    return cut;
  }

  static int lineBreaks(byte[] bytes, int size) {
    int feeds = count(bytes, size, '\n');
    return feeds > 0 ? feeds : count(bytes, size, '\r');
  }

  private static int count(byte[] bytes, int size, int wanted) {
    int count = 0;
    int at = 0;
    for (; at + 8 <= size; at += 8) {
      count += Long.bitCount(Words.matches(Words.at(bytes, at), wanted));
    }
    for (; at < size; at++) {
      count += bytes[at] == wanted ? 1 : 0;
    }
    return count;
  }
}
