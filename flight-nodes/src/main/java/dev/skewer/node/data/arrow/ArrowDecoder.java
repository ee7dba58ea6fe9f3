package dev.skewer.node.data.arrow;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.jspecify.annotations.Nullable;

/** Copies Arrow buffers into columns, a whole buffer at a time. */
public final class ArrowDecoder {
  private ArrowDecoder() {}

  /** How many buffers a column has: validity, for text and binary the offsets, then values. */
  public static int bufferCount(ColumnType type) {
    return type.hasVaryingWidth() ? 3 : 2;
  }

  /** A vector's buffers as they are written to a file. */
  public static List<ByteBuffer> buffers(FieldVector vector) {
    return vector.getFieldBuffers().stream()
        .map(buffer -> ArrowEncoder.view(buffer, (int) buffer.readableBytes()))
        .toList();
  }

  /** A copy of the root's rows that owes nothing to Arrow's memory. */
  public static Batch batch(VectorSchemaRoot root, List<ColumnType> types) {
    List<Column> columns = new ArrayList<>();
    for (int index = 0; index < types.size(); index++) {
      columns.add(column(buffers(root.getVector(index)), types.get(index), root.getRowCount()));
    }
    return new Batch(root.getRowCount(), columns);
  }

  /** Decodes one column from little-endian buffers. */
  public static Column column(List<ByteBuffer> buffers, ColumnType type, int size) {
    boolean[] nulls = nulls(buffers.get(0), size);
    ByteBuffer in = buffers.get(buffers.size() - 1);
    if (bufferCount(type) == 3) {
      int[] offsets = new int[size + 1];
      buffers.get(1).asIntBuffer().get(offsets, 0, size == 0 ? 0 : size + 1);
      byte[] data = new byte[offsets[size]];
      in.get(0, data);
      return new BytesColumn(data, offsets, size, nulls);
    }
    return switch (type.layout()) {
      case LONGS -> new LongColumn(longs(in, type, size), size, nulls);
      case DOUBLES -> new DoubleColumn(doubles(in, type, size), size, nulls);
      case BYTES -> wideDecimals(in, size, nulls);
    };
  }

  private static long[] longs(ByteBuffer in, ColumnType type, int size) {
    long[] values = new long[size];
    int width = type.kind() == ColumnType.Kind.BOOLEAN ? 0 : type.width();
    if (width == 8) {
      in.asLongBuffer().get(values);
    } else if (width == 4) {
      for (int row = 0; row < size; row++) {
        values[row] = in.getInt(4 * row);
      }
    } else {
      for (int row = 0; row < size; row++) {
        values[row] =
            switch (width) {
              case 0 -> (in.get(row >> 3) >> (row & 7)) & 1;
              case 1 -> in.get(row);
              case 2 -> in.getShort(2 * row);
              default -> in.getLong(16 * row);
            };
      }
    }
    return values;
  }

  private static double[] doubles(ByteBuffer in, ColumnType type, int size) {
    double[] values = new double[size];
    if (type.width() == 8) {
      in.asDoubleBuffer().get(values);
    } else {
      for (int row = 0; row < size; row++) {
        values[row] = in.getFloat(4 * row);
      }
    }
    return values;
  }

  private static Column wideDecimals(ByteBuffer in, int size, boolean @Nullable [] nulls) {
    byte[] data = new byte[16 * size];
    ByteBuffer out = ByteBuffer.wrap(data);
    int[] offsets = new int[size + 1];
    for (int row = 0; row < size; row++) {
      out.putLong(in.getLong(16 * row + 8) ^ Long.MIN_VALUE).putLong(in.getLong(16 * row));
      offsets[row + 1] = 16 * (row + 1);
    }
    return new BytesColumn(data, offsets, size, nulls);
  }

  private static boolean @Nullable [] nulls(ByteBuffer validity, int size) {
    boolean[] nulls = null;
    for (int first = 0; first < size && validity.limit() > 0; first += 8) {
      int bits = validity.get(first >> 3);
      for (int row = first; bits != -1 && row < Math.min(size, first + 8); row++) {
        if (((bits >> (row & 7)) & 1) == 0) {
          nulls = nulls == null ? new boolean[size] : nulls;
          nulls[row] = true;
        }
      }
    }
    return nulls;
  }
}
