package dev.skewer.node.store;

import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A spilled column: a flag for NULLs, then their flags if any, then its arrays as they are in
 * memory. Both directions advance the buffer, which must be in the machine's byte order.
 */
public final class SpillCodec {
  private SpillCodec() {}

  public static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.nativeOrder());
  }

  public static int bytesOf(Column column) {
    int size = column.size();
    int values =
        column instanceof BytesColumn bytes ? 4 * (size + 1) + bytes.offsets()[size] : 8 * size;
    return 1 + (column.nulls() == null ? 0 : size) + values;
  }

  public static void encode(Column column, ByteBuffer out) {
    int size = column.size();
    int end = out.position() + bytesOf(column);
    out.put((byte) (column.nulls() == null ? 0 : 1));
    for (int row = 0; column.nulls() != null && row < size; row++) {
      out.put((byte) (column.isNull(row) ? 1 : 0));
    }
    if (column instanceof BytesColumn bytes) {
      out.asIntBuffer().put(bytes.offsets(), 0, size + 1);
      out.put(out.position() + 4 * (size + 1), bytes.data(), 0, bytes.offsets()[size]);
    } else if (column instanceof LongColumn) {
      out.asLongBuffer().put(column.longs(), 0, size);
    } else {
      out.asDoubleBuffer().put(column.doubles(), 0, size);
    }
    out.position(end);
  }

  public static Column decode(ByteBuffer in, ColumnType type, int size) {
    boolean[] nulls = in.get() == 0 ? null : new boolean[size];
    for (int row = 0; nulls != null && row < size; row++) {
      nulls[row] = in.get() != 0;
    }
    if (type.layout() == ColumnType.Layout.BYTES) {
      int[] offsets = new int[size + 1];
      next(in, 4 * offsets.length).asIntBuffer().get(offsets);
      byte[] bytes = new byte[offsets[size]];
      in.get(bytes);
      return new BytesColumn(bytes, offsets, size, nulls);
    } else if (type.isFloating()) {
      double[] doubles = new double[size];
      next(in, 8 * size).asDoubleBuffer().get(doubles);
      return new DoubleColumn(doubles, size, nulls);
    }
    long[] longs = new long[size];
    next(in, 8 * size).asLongBuffer().get(longs);
    return new LongColumn(longs, size, nulls);
  }

  private static ByteBuffer next(ByteBuffer in, int bytes) {
    ByteBuffer part = in.slice(in.position(), bytes).order(in.order());
    in.position(in.position() + bytes);
    return part;
  }
}
