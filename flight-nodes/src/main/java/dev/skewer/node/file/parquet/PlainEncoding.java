package dev.skewer.node.file.parquet;

import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.parquet.format.Type;

/** Writes values that are not NULL in Parquet's plain encoding. {@link PageValues} reads it. */
final class PlainEncoding {
  private PlainEncoding() {}

  /** Enough room for the values {@code from} up to {@code to}. */
  static long maxBytes(Column values, int from, int to) {
    return values instanceof BytesColumn bytes
        ? 4L * (to - from) + bytes.offsets()[to] - bytes.offsets()[from]
        : 8L * (to - from);
  }

  /** Appends the values {@code from} up to {@code to} to a little-endian buffer. */
  static void put(Type type, Column values, int from, int to, ByteBuffer out) {
    int count = to - from;
    switch (type) {
      case DOUBLE -> {
        out.asDoubleBuffer().put(values.doubles(), from, count);
        out.position(out.position() + Double.BYTES * count);
      }
      case INT64 -> {
        out.asLongBuffer().put(values.longs(), from, count);
        out.position(out.position() + Long.BYTES * count);
      }
      case FLOAT -> {
        out.asFloatBuffer().put(floats(values.doubles(), from, count));
        out.position(out.position() + Float.BYTES * count);
      }
      case INT32 -> {
        out.asIntBuffer().put(ints(values.longs(), from, count));
        out.position(out.position() + Integer.BYTES * count);
      }
      case BOOLEAN -> putBits(values.longs(), from, count, out);
      case BYTE_ARRAY -> putWithLengths((BytesColumn) values, from, to, out);
      default -> putDecimals((BytesColumn) values, from, to, out);
    }
  }

  /** One value as a chunk's statistics hold it, where text has no length before it. */
  static byte[] bound(Type type, Column values, int row) {
    ByteBuffer out =
        ByteBuffer.allocate((int) maxBytes(values, row, row + 1)).order(ByteOrder.LITTLE_ENDIAN);
    put(type, values, row, row + 1, out);
    return Arrays.copyOfRange(
        out.array(), type == Type.BYTE_ARRAY ? Integer.BYTES : 0, out.position());
  }

  private static float[] floats(double[] values, int from, int count) {
    float[] narrow = new float[count];
    for (int i = 0; i < count; i++) {
      narrow[i] = (float) values[from + i];
    }
    return narrow;
  }

  private static int[] ints(long[] values, int from, int count) {
    int[] narrow = new int[count];
    for (int i = 0; i < count; i++) {
      narrow[i] = (int) values[from + i];
    }
    return narrow;
  }

  private static void putBits(long[] values, int from, int count, ByteBuffer out) {
    byte[] bits = new byte[(count + 7) / 8];
    for (int i = 0; i < count; i++) {
      bits[i / 8] |= (byte) ((values[from + i] == 0 ? 0 : 1) << (i % 8));
    }
    out.put(bits);
  }

  @SuppressWarnings("ByteBufferBackingArray") // The buffer wraps a whole array.
  private static void putWithLengths(BytesColumn values, int from, int to, ByteBuffer out) {
    byte[] data = values.data();
    int[] offsets = values.offsets();
    byte[] page = out.array();
    int at = out.position();
    for (int row = from; row < to; row++) {
      int length = offsets[row + 1] - offsets[row];
      page[at] = (byte) length;
      page[at + 1] = (byte) (length >> 8);
      page[at + 2] = (byte) (length >> 16);
      page[at + 3] = (byte) (length >> 24);
      System.arraycopy(data, offsets[row], page, at + Integer.BYTES, length);
      at += Integer.BYTES + length;
    }
    out.position(at);
  }

  /** A column holds a wide decimal with its sign bit flipped, and Parquet does not. */
  private static void putDecimals(BytesColumn values, int from, int to, ByteBuffer out) {
    for (int row = from; row < to; row++) {
      int start = values.offsets()[row];
      out.put((byte) (values.data()[start] ^ Byte.MIN_VALUE))
          .put(values.data(), start + 1, values.length(row) - 1);
    }
  }
}
