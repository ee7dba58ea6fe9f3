package dev.skewer.node.operator.expr;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.LongColumn;
import java.util.Arrays;

/** LIKE for a pattern whose only wildcard is {@code %}, on the bytes of UTF-8. */
final class Like {
  private final byte[][] parts;

  Like(String pattern) {
    parts =
        Splitter.on('%')
            .splitToStream(pattern)
            .map(part -> part.getBytes(UTF_8))
            .toArray(byte[][]::new);
  }

  Column test(Column column) {
    BytesColumn texts = (BytesColumn) column;
    long[] truths = new long[texts.size()];
    for (int row = 0; row < truths.length; row++) {
      truths[row] = matches(texts.data(), texts.offsets()[row], texts.offsets()[row + 1]) ? 1 : 0;
    }
    return new LongColumn(truths, truths.length, texts.nulls());
  }

  private boolean matches(byte[] text, int from, int to) {
    byte[] last = parts[parts.length - 1];
    int end = to - last.length;
    if (parts.length == 1) {
      return end == from && isAt(last, text, from);
    }
    int at = from + parts[0].length;
    if (at > end || !isAt(parts[0], text, from) || !isAt(last, text, end)) {
      return false;
    }
    for (int i = 1; i < parts.length - 1 && at >= 0; i++) {
      at = after(parts[i], text, at, end);
    }
    return at >= 0;
  }

  /**
   * Where the first occurrence ends, or -1. Testing both ends at once spares most mispredicted
   * branches.
   */
  private static int after(byte[] part, byte[] text, int from, int to) {
    int last = part.length - 1;
    if (last < 0) {
      return from;
    }
    for (int at = from; at + last < to; at++) {
      if (((text[at] ^ part[0]) | (text[at + last] ^ part[last])) == 0 && isAt(part, text, at)) {
        return at + part.length;
      }
    }
    return -1;
  }

  private static boolean isAt(byte[] part, byte[] text, int at) {
    return Arrays.equals(part, 0, part.length, text, at, at + part.length);
  }
}
