package dev.skewer.node.file.grid;

import com.google.common.base.Strings;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.Limits;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * How a variable gives texts of varying length as bytes: where each starts and where the last ends,
 * as ints, and then their UTF-8.
 */
final class VaryingTexts {
  private VaryingTexts() {}

  static byte[] pack(List<byte[]> texts) {
    long start = Integer.BYTES * (texts.size() + 1L);
    ByteBuffer out =
        ByteBuffer.allocate(
                Limits.check(
                    start + texts.stream().mapToLong(text -> text.length).sum(),
                    Limits.CHUNK_BYTES,
                    "bytes in a chunk"))
            .position((int) start);
    for (int i = 0; i < texts.size(); i++) {
      out.putInt(Integer.BYTES * i, out.position()).put(texts.get(i));
    }
    return out.putInt(Integer.BYTES * texts.size(), out.position()).array();
  }

  /** An empty text is NULL, as it is where texts have a fixed length. */
  static Column unpack(byte[] packed, int first, int count) {
    ByteBuffer in = ByteBuffer.wrap(packed);
    ColumnBuilder texts = new ColumnBuilder(ColumnType.VARCHAR, count);
    for (int i = first; i < first + count; i++) {
      int start = in.getInt(Integer.BYTES * i);
      Values.add(
          texts,
          ColumnType.VARCHAR,
          Strings.emptyToNull(
              Element.bigEndian(Element.Kind.TEXT, in.getInt(Integer.BYTES * (i + 1)) - start)
                  .text(in, start)));
    }
    return texts.build();
  }
}
