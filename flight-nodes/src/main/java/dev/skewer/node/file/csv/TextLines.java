package dev.skewer.node.file.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.skewer.node.file.Limits;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/**
 * Reads a text line by line, in any of the usual encodings and with any line ending, and counts
 * where it is.
 */
public final class TextLines implements Closeable {
  private final InputStream in;
  private final byte[] buffer = new byte[1 << 16];
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private int at;
  private int size;
  private long offset;
  private long number;

  /** Takes the stream over. */
  public TextLines(InputStream raw) throws IOException {
    this.in = Utf8Text.of(raw, null);
  }

  /** Without its line break; null at the end. Bytes that are not UTF-8 are read as Latin-1. */
  public @Nullable String next() throws IOException {
    line.reset();
    if (!hasByte()) {
      return null;
    }
    number++;
    while (hasByte() && buffer[at] != '\n' && buffer[at] != '\r') {
      int start = at;
      while (at < size && buffer[at] != '\n' && buffer[at] != '\r') {
        at++;
      }
      line.write(buffer, start, at - start);
      Limits.check(line.size(), Limits.ROW_BYTES, "bytes in a line");
    }
    offset += line.size() + skip('\r') + skip('\n');
    byte[] bytes = line.toByteArray();
    return new String(bytes, Utf8.isWellFormed(bytes) ? UTF_8 : StandardCharsets.ISO_8859_1);
  }

  private int skip(char wanted) throws IOException {
    int count = hasByte() && buffer[at] == wanted ? 1 : 0;
    at += count;
    return count;
  }

  private boolean hasByte() throws IOException {
    if (at == size) {
      size = in.readNBytes(buffer, 0, buffer.length);
      at = 0;
    }
    return at < size;
  }

  /** The bytes of UTF-8 that the lines so far take. */
  public long offset() {
    return offset;
  }

  /** Of the line that was read last, from 1. */
  public long number() {
    return number;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
