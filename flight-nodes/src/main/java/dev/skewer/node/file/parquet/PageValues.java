package dev.skewer.node.file.parquet;

import com.google.common.base.Preconditions;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import java.io.ByteArrayOutputStream;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.apache.parquet.format.Encoding;
import org.apache.parquet.format.Type;

/**
 * Decodes the values of a page as they are stored, with no NULLs among them. Every length is
 * checked against the bytes that are left before anything is allocated for it.
 */
final class PageValues {
  private PageValues() {}

  /** {@code data} is little-endian, and lies in an array. */
  static Column decode(ParquetColumn column, Encoding encoding, ByteBuffer data, int count) {
    Type type = column.stored();
    boolean integers = type == Type.INT32 || type == Type.INT64;
    boolean bytes = type == Type.BYTE_ARRAY || type == Type.FIXED_LEN_BYTE_ARRAY;
    if (encoding == Encoding.PLAIN) {
      return plain(column, data, count);
    } else if (encoding == Encoding.BYTE_STREAM_SPLIT) {
      return plain(column, interleaved(data, column.valueBytes(), count), count);
    } else if (encoding == Encoding.RLE && type == Type.BOOLEAN) {
      return new LongColumn(
          Arrays.stream(RunLengths.decode(take(data, data.getInt()), 1, count))
              .asLongStream()
              .toArray());
    } else if (encoding == Encoding.DELTA_BINARY_PACKED && integers) {
      return new LongColumn(Deltas.integers(data, count, type == Type.INT32));
    } else if (encoding == Encoding.DELTA_LENGTH_BYTE_ARRAY && bytes) {
      return Deltas.lengthsThenBytes(data, count);
    } else if (encoding == Encoding.DELTA_BYTE_ARRAY && bytes) {
      return Deltas.prefixesThenSuffixes(data, count);
    }
    throw new IllegalArgumentException("the encoding " + encoding + " does not suit " + type);
  }

  /** Only the {@code wanted} values, which ascend. Of plain values, the others are not decoded. */
  static Column decodeSome(
      ParquetColumn column, Encoding encoding, ByteBuffer data, int count, int[] wanted) {
    if (encoding != Encoding.PLAIN || column.stored() == Type.BOOLEAN) {
      return decode(column, encoding, data, count).gather(wanted, wanted.length);
    }
    ByteArrayOutputStream some = new ByteArrayOutputStream();
    ByteBuffer value = data;
    int next = 0;
    for (int place : wanted) {
      if (place >= next) {
        skip(column, data, place - next);
        value =
            take(
                data,
                column.stored() == Type.BYTE_ARRAY
                    ? 4L + data.getInt(data.position())
                    : column.valueBytes());
        next = place + 1;
      }
      some.write(value.array(), value.arrayOffset(), value.remaining());
    }
    return plain(
        column, ByteBuffer.wrap(some.toByteArray()).order(ByteOrder.LITTLE_ENDIAN), wanted.length);
  }

  private static void skip(ParquetColumn column, ByteBuffer data, int count) {
    long bytes = column.stored() == Type.BYTE_ARRAY ? 0 : (long) column.valueBytes() * count;
    for (int i = 0; i < count && column.stored() == Type.BYTE_ARRAY; i++) {
      bytes += 4L + Integer.toUnsignedLong(data.getInt(Math.toIntExact(data.position() + bytes)));
    }
    data.position(data.position() + take(data.duplicate(), bytes).remaining());
  }

  static Column plain(ParquetColumn column, ByteBuffer data, int count) {
    Preconditions.checkArgument(count >= 0, "a page has %s values", count);
    if (column.stored() == Type.BOOLEAN) {
      return booleans(take(data, (count + 7L) / 8), count);
    } else if (column.stored() == Type.BYTE_ARRAY) {
      return byteArrays(data, count);
    }
    ByteBuffer values = take(data, (long) column.valueBytes() * count);
    return switch (column.stored()) {
      case INT32 -> ints(values, count);
      case INT64 -> {
        long[] longs = new long[count];
        values.asLongBuffer().get(longs);
        yield new LongColumn(longs);
      }
      case FLOAT -> floats(values, count);
      case DOUBLE -> {
        double[] doubles = new double[count];
        values.asDoubleBuffer().get(doubles);
        yield new DoubleColumn(doubles);
      }
      default -> fixedLength(values, column.valueBytes(), count);
    };
  }

  /** The next {@code length} bytes as a buffer of their own, which {@code data} moves past. */
  static ByteBuffer take(ByteBuffer data, long length) {
    if (length < 0 || length > data.remaining()) {
      throw new BufferUnderflowException();
    }
    ByteBuffer part = data.slice(data.position(), (int) length).order(ByteOrder.LITTLE_ENDIAN);
    data.position(data.position() + (int) length);
    return part;
  }

  private static Column booleans(ByteBuffer bits, int count) {
    long[] values = new long[count];
    for (int i = 0; i < count; i++) {
      values[i] = (bits.get(i >> 3) >> (i & 7)) & 1;
    }
    return new LongColumn(values);
  }

  private static Column ints(ByteBuffer data, int count) {
    int[] narrow = new int[count];
    data.asIntBuffer().get(narrow);
    long[] values = new long[count];
    for (int i = 0; i < count; i++) {
      values[i] = narrow[i];
    }
    return new LongColumn(values);
  }

  private static Column floats(ByteBuffer data, int count) {
    float[] narrow = new float[count];
    data.asFloatBuffer().get(narrow);
    double[] values = new double[count];
    for (int i = 0; i < count; i++) {
      values[i] = narrow[i];
    }
    return new DoubleColumn(values);
  }

  private static Column fixedLength(ByteBuffer data, int length, int count) {
    Preconditions.checkArgument(length > 0, "values have a length of %s", length);
    byte[] bytes = new byte[data.remaining()];
    data.get(bytes);
    int[] offsets = new int[count + 1];
    Arrays.setAll(offsets, row -> row * length);
    return new BytesColumn(bytes, offsets, count, null);
  }

  /** Each value is its length in four bytes, and then its bytes. */
  private static Column byteArrays(ByteBuffer data, int count) {
    if (4L * count > data.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] page = data.array();
    int at = data.arrayOffset() + data.position();
    byte[] bytes = new byte[data.remaining() - 4 * count];
    int[] offsets = new int[count + 1];
    for (int row = 0, end = 0; row < count; row++) {
      int length = Ints.fromBytes(page[at + 3], page[at + 2], page[at + 1], page[at]);
      if (length < 0 || length > bytes.length - end) {
        throw new BufferUnderflowException();
      }
      System.arraycopy(page, at + 4, bytes, end, length);
      at += 4 + length;
      end += length;
      offsets[row + 1] = end;
    }
    return new BytesColumn(bytes, offsets, count, null);
  }

  /** Undoes BYTE_STREAM_SPLIT, which stores all the first bytes, then all the second, and so on. */
  private static ByteBuffer interleaved(ByteBuffer data, int width, int count) {
    ByteBuffer streams = take(data, (long) width * count);
    byte[] source = streams.array();
    byte[] values = new byte[streams.remaining()];
    for (int stream = 0; stream < width; stream++) {
      int start = streams.arrayOffset() + stream * count;
      for (int i = 0; i < count; i++) {
        values[i * width + stream] = source[start + i];
      }
    }
    return ByteBuffer.wrap(values).order(ByteOrder.LITTLE_ENDIAN);
  }
}
