package dev.skewer.node.data.arrow;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FlatLists;
import dev.skewer.node.data.column.UnsignedBits;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.vector.BaseFixedWidthVector;
import org.apache.arrow.vector.BaseVariableWidthVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.UInt8Vector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.types.DateUnit;
import org.apache.arrow.vector.types.FloatingPointPrecision;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.apache.arrow.vector.types.pojo.Schema;

/** Copies batches into Arrow vectors, a whole buffer at a time. */
public final class ArrowEncoder {
  private ArrowEncoder() {}

  public static Schema schema(List<Field> fields) {
    List<org.apache.arrow.vector.types.pojo.Field> converted = new ArrayList<>();
    for (Field field : fields) {
      FieldType type = new FieldType(field.nullable(), arrowType(field.type()), null);
      converted.add(new org.apache.arrow.vector.types.pojo.Field(field.name(), type, null));
    }
    return new Schema(converted);
  }

  /**
   * A column as other programs expect it. Between nodes and on disk a list is just bytes, and here
   * it is Arrow's list.
   */
  public static org.apache.arrow.vector.types.pojo.Field published(
      String name,
      ColumnType type,
      boolean nullable,
      boolean unsigned,
      Map<String, String> metadata) {
    ArrowType scalar = unsigned ? new ArrowType.Int(Long.SIZE, false) : arrowType(type);
    return new org.apache.arrow.vector.types.pojo.Field(
        name,
        new FieldType(nullable, type.isList() ? ArrowType.List.INSTANCE : scalar, null, metadata),
        type.isList()
            ? List.of(published("item", type.member(0), true, unsigned, Map.of()))
            : List.of());
  }

  /** A schema for columns that have no names. */
  public static Schema unnamedSchema(List<ColumnType> types) {
    return schema(
        IntStream.range(0, types.size())
            .mapToObj(i -> new Field("c" + i, types.get(i), true))
            .toList());
  }

  /** Fills {@code root} with fresh buffers, so the previous ones may still be in flight. */
  public static void fill(VectorSchemaRoot root, Batch batch, List<ColumnType> types) {
    for (int index = 0; index < types.size(); index++) {
      fill(root.getVector(index), batch.column(index), types.get(index));
    }
    root.setRowCount(batch.size());
  }

  private static ArrowType arrowType(ColumnType type) {
    return switch (type.kind()) {
      case BOOLEAN -> ArrowType.Bool.INSTANCE;
      case TINYINT, SMALLINT, INTEGER, BIGINT, INTERVAL, MONTHS ->
          new ArrowType.Int(8 * type.width(), true);
      case REAL -> new ArrowType.FloatingPoint(FloatingPointPrecision.SINGLE);
      case DOUBLE -> new ArrowType.FloatingPoint(FloatingPointPrecision.DOUBLE);
      case DECIMAL -> new ArrowType.Decimal(type.precision(), type.scale(), 128);
      case VARCHAR -> ArrowType.Utf8.INSTANCE;
      case VARBINARY, NUMERIC, LIST, ROW -> ArrowType.Binary.INSTANCE;
      case DATE -> new ArrowType.Date(DateUnit.DAY);
      case TIME -> new ArrowType.Time(TimeUnit.MICROSECOND, 64);
      case TIMESTAMP -> new ArrowType.Timestamp(TimeUnit.MICROSECOND, null);
    };
  }

  private static void fill(FieldVector vector, Column column, ColumnType type) {
    int size = column.size();
    if (vector instanceof ListVector lists) {
      fillLists(lists, FlatLists.of(column, type), type.member(0));
    } else if (vector instanceof UInt8Vector unsigned) {
      unsigned.allocateNew(Math.max(1, size));
      view(vector.getDataBuffer(), Long.BYTES * size)
          .asLongBuffer()
          .put(UnsignedBits.of(column).longs(), 0, size);
    } else if (vector instanceof BaseVariableWidthVector variable) {
      BytesColumn bytes = (BytesColumn) column;
      int length = bytes.offsets()[size];
      variable.allocateNew(Math.max(1, length), Math.max(1, size));
      variable.getDataBuffer().setBytes(0, bytes.data(), 0, length);
      view(variable.getOffsetBuffer(), 4 * (size + 1))
          .asIntBuffer()
          .put(bytes.offsets(), 0, size + 1);
      variable.setLastSet(size - 1);
    } else {
      ((BaseFixedWidthVector) vector).allocateNew(Math.max(1, size));
      if (type.kind() == ColumnType.Kind.BOOLEAN) {
        long[] values = column.longs();
        putBits(vector.getDataBuffer(), size, row -> values[row] != 0);
      } else {
        putValues(view(vector.getDataBuffer(), size * type.width()), column, type);
      }
    }
    if (column.nulls() == null) {
      vector.getValidityBuffer().setOne(0L, (size + 7) / 8);
    } else {
      putBits(vector.getValidityBuffer(), size, row -> !column.isNull(row));
    }
  }

  private static void putValues(ByteBuffer out, Column column, ColumnType type) {
    int size = column.size();
    switch (type.kind()) {
      case DOUBLE -> out.asDoubleBuffer().put(column.doubles(), 0, size);
      case REAL -> {
        double[] values = column.doubles();
        for (int row = 0; row < size; row++) {
          out.putFloat(4 * row, (float) values[row]);
        }
      }
      case DECIMAL -> putDecimals(out, column);
      default -> putIntegers(out, column.longs(), size, type.width());
    }
  }

  private static void fillLists(ListVector vector, FlatLists lists, ColumnType element) {
    vector.clear();
    vector.setInitialCapacity(Math.max(1, lists.size()), 1);
    vector.allocateNew();
    view(vector.getOffsetBuffer(), Integer.BYTES * (lists.size() + 1))
        .asIntBuffer()
        .put(lists.offsets());
    vector.setLastSet(lists.size() - 1);
    fill(vector.getDataVector(), lists.elements(), element);
  }

  private static void putIntegers(ByteBuffer out, long[] values, int size, int width) {
    if (width == 8) {
      out.asLongBuffer().put(values, 0, size);
      return;
    }
    for (int row = 0; row < size; row++) {
      switch (width) {
        case 4 -> out.putInt(4 * row, (int) values[row]);
        case 2 -> out.putShort(2 * row, (short) values[row]);
        default -> out.put(row, (byte) values[row]);
      }
    }
  }

  private static void putDecimals(ByteBuffer out, Column column) {
    ByteBuffer wide = column instanceof BytesColumn bytes ? ByteBuffer.wrap(bytes.data()) : null;
    for (int row = 0; row < column.size(); row++) {
      if (column.isNull(row)) {
        continue;
      }
      if (wide == null) {
        out.putLong(16 * row, column.longs()[row]).putLong(16 * row + 8, column.longs()[row] >> 63);
      } else {
        int start = ((BytesColumn) column).offsets()[row];
        out.putLong(16 * row, wide.getLong(start + 8))
            .putLong(16 * row + 8, wide.getLong(start) ^ Long.MIN_VALUE);
      }
    }
  }

  private static void putBits(ArrowBuf buffer, int size, IntPredicate isSet) {
    byte[] bits = new byte[(size + 7) / 8];
    for (int row = 0; row < size; row++) {
      bits[row >> 3] |= (byte) ((isSet.test(row) ? 1 : 0) << (row & 7));
    }
    buffer.setBytes(0, bits);
  }

  static ByteBuffer view(ArrowBuf buffer, int length) {
    return buffer.nioBuffer(0, length).order(ByteOrder.LITTLE_ENDIAN);
  }
}
