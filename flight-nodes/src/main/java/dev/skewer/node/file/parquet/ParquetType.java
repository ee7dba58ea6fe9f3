package dev.skewer.node.file.parquet;

import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.function.UnaryOperator;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.TimeUnit;
import org.apache.parquet.format.Type;
import org.jspecify.annotations.Nullable;

/**
 * The SQL type of a Parquet column, and how its stored values become values of that type. Stored
 * booleans and integers are longs, floating-point numbers are doubles, and all others are bytes.
 *
 * @param keepsOrder whether the column's statistics, once converted, bound its SQL values
 */
record ParquetType(ColumnType sql, UnaryOperator<Column> convert, boolean keepsOrder) {
  private static final long JULIAN_DAY_OF_1970 = 2_440_588;
  private static final int WIDE_DECIMAL_BYTES = 16;
  private static final ColumnType REAL = ColumnType.of(ColumnType.Kind.REAL);
  private static final ColumnType TIME = ColumnType.of(ColumnType.Kind.TIME);

  /** Takes a leaf. Null for intervals and decimals of more than 38 digits. */
  static @Nullable ParquetType of(SchemaElement column) {
    if (!column.isSetType()) {
      return null;
    } else if (column.isSetLogicalType() && column.logicalType.isSet()) {
      return ofLogicalType(column, column.logicalType);
    }
    return column.isSetConverted_type() ? ofConvertedType(column) : ofStoredType(column);
  }

  /** What a column is marked as, such as LIST. */
  static String describe(SchemaElement column) {
    if (column.isSetLogicalType() && column.logicalType.isSet()) {
      return column.logicalType.getSetField().getFieldName();
    }
    return column.isSetConverted_type() ? column.converted_type.name() : "nested";
  }

  boolean isUnsignedLong(SchemaElement column) {
    return sql.equals(ColumnType.UNSIGNED_LONG) && !describe(column).equals("DECIMAL");
  }

  private static @Nullable ParquetType ofLogicalType(SchemaElement column, LogicalType meaning) {
    return switch (meaning.getSetField()) {
      case STRING, ENUM, JSON -> text(column);
      case DECIMAL -> decimal(column, meaning.getDECIMAL().precision, meaning.getDECIMAL().scale);
      case INTEGER -> integer(column, meaning.getINTEGER().bitWidth, meaning.getINTEGER().isSigned);
      case DATE -> date(column);
      case TIME -> time(column, TIME, meaning.getTIME().unit);
      case TIMESTAMP -> time(column, ColumnType.TIMESTAMP, meaning.getTIMESTAMP().unit);
      case FLOAT16 ->
          fixed(
              column,
              2,
              REAL,
              value -> (float) Element.half(value.order(ByteOrder.LITTLE_ENDIAN).getShort()));
      case UUID ->
          fixed(
              column,
              16,
              ColumnType.VARCHAR,
              value -> new UUID(value.getLong(), value.getLong()).toString());
      default -> ofStoredType(column);
    };
  }

  /** Older files have only this older form of the logical type. */
  private static @Nullable ParquetType ofConvertedType(SchemaElement column) {
    return switch (column.converted_type) {
      case UTF8, ENUM, JSON -> text(column);
      case DECIMAL -> decimal(column, column.precision, column.scale);
      case INT_8, INT_16, INT_32, INT_64, UINT_8, UINT_16, UINT_32, UINT_64 -> {
        String name = column.converted_type.name();
        yield integer(
            column, Integer.parseInt(name.substring(name.indexOf('_') + 1)), !name.startsWith("U"));
      }
      case DATE -> date(column);
      case TIME_MILLIS -> longs(column, TIME, ParquetType::fromMillis, true);
      case TIME_MICROS -> longs(column, TIME, null, true);
      case TIMESTAMP_MILLIS -> longs(column, ColumnType.TIMESTAMP, ParquetType::fromMillis, true);
      case TIMESTAMP_MICROS -> longs(column, ColumnType.TIMESTAMP, null, true);
      case INTERVAL -> null;
      default -> ofStoredType(column);
    };
  }

  private static ParquetType ofStoredType(SchemaElement column) {
    return switch (column.type) {
      case BOOLEAN -> new ParquetType(ColumnType.BOOLEAN, values -> values, false);
      case INT32 -> longs(column, ColumnType.INTEGER, null, true);
      case INT64 -> longs(column, ColumnType.BIGINT, null, true);
      case FLOAT -> new ParquetType(REAL, values -> values, true);
      case DOUBLE -> new ParquetType(ColumnType.DOUBLE, values -> values, true);
      case INT96 -> new ParquetType(ColumnType.TIMESTAMP, ParquetType::fromJulianDays, false);
      case BYTE_ARRAY, FIXED_LEN_BYTE_ARRAY ->
          new ParquetType(ColumnType.of(ColumnType.Kind.VARBINARY), values -> values, false);
    };
  }

  private static ParquetType text(SchemaElement column) {
    expect(column, column.type == Type.BYTE_ARRAY || column.type == Type.FIXED_LEN_BYTE_ARRAY);
    return new ParquetType(ColumnType.VARCHAR, values -> values, false);
  }

  private static ParquetType date(SchemaElement column) {
    return longs(column, ColumnType.DATE, null, true);
  }

  private static ParquetType time(SchemaElement column, ColumnType type, TimeUnit unit) {
    if (unit.isSetMICROS()) {
      return longs(column, type, null, true);
    }
    return longs(
        column,
        type,
        unit.isSetMILLIS() ? ParquetType::fromMillis : nanos -> Math.floorDiv(nanos, 1000),
        true);
  }

  private static long fromMillis(long millis) {
    return Math.multiplyExact(millis, 1000);
  }

  private static ParquetType integer(SchemaElement column, int bits, boolean signed) {
    expect(
        column,
        column.type == (bits == 64 ? Type.INT64 : Type.INT32)
            && Set.of(8, 16, 32, 64).contains(bits));
    ColumnType type =
        Element.bigEndian(signed ? Element.Kind.SIGNED : Element.Kind.UNSIGNED, bits / 8).type();
    if (type.isInteger()) {
      return longs(column, type, signed ? null : stored -> stored & 0xffff_ffffL, signed);
    }
    return new ParquetType(type, values -> wideDecimals(values, false), false);
  }

  @SuppressWarnings("ByteBufferBackingArray") // The buffer wraps a whole array.
  private static @Nullable ParquetType decimal(SchemaElement column, int precision, int scale) {
    if (precision > ColumnType.MAX_DECIMAL_DIGITS) {
      return null;
    }
    expect(column, precision > 0 && scale >= 0 && scale <= precision);
    ColumnType type = ColumnType.decimal(precision, scale);
    if (column.type == Type.BYTE_ARRAY || column.type == Type.FIXED_LEN_BYTE_ARRAY) {
      return objects(
          type,
          value ->
              new BigDecimal(
                  new BigInteger(value.array(), value.position(), value.remaining()), scale));
    } else if (type.layout() == ColumnType.Layout.LONGS) {
      return longs(column, type, null, true);
    }
    expect(column, column.type == Type.INT64);
    return new ParquetType(type, values -> wideDecimals(values, true), false);
  }

  private static ParquetType longs(
      SchemaElement column, ColumnType type, @Nullable LongUnaryOperator step, boolean keepsOrder) {
    expect(column, column.type == Type.INT32 || column.type == Type.INT64);
    if (step == null) {
      return new ParquetType(type, values -> values, keepsOrder);
    }
    return new ParquetType(
        type,
        values ->
            new LongColumn(Arrays.stream(values.longs(), 0, values.size()).map(step).toArray()),
        keepsOrder);
  }

  private static ParquetType fixed(
      SchemaElement column, int length, ColumnType type, Function<ByteBuffer, Object> value) {
    expect(column, column.type == Type.FIXED_LEN_BYTE_ARRAY && column.type_length == length);
    return objects(type, value);
  }

  private static ParquetType objects(ColumnType type, Function<ByteBuffer, Object> value) {
    return new ParquetType(
        type,
        stored -> {
          BytesColumn bytes = (BytesColumn) stored;
          ColumnBuilder values = new ColumnBuilder(type, bytes.size());
          for (int row = 0; row < bytes.size(); row++) {
            Values.add(
                values,
                type,
                value.apply(
                    ByteBuffer.wrap(bytes.data(), bytes.offsets()[row], bytes.length(row))));
          }
          return values.build();
        },
        false);
  }

  /** Widens 64-bit integers to the layout that {@link ColumnType.Layout} gives wide decimals. */
  private static Column wideDecimals(Column stored, boolean signed) {
    ByteBuffer data = ByteBuffer.allocate(WIDE_DECIMAL_BYTES * stored.size());
    int[] offsets = new int[stored.size() + 1];
    for (int row = 0; row < stored.size(); row++) {
      long value = stored.longs()[row];
      data.putLong((signed ? value >> 63 : 0) ^ Long.MIN_VALUE).putLong(value);
      offsets[row + 1] = data.position();
    }
    return new BytesColumn(data.array(), offsets, stored.size(), null);
  }

  /** An INT96 is the nanoseconds since midnight, followed by the Julian day. */
  private static Column fromJulianDays(Column stored) {
    ByteBuffer data = ByteBuffer.wrap(((BytesColumn) stored).data()).order(ByteOrder.LITTLE_ENDIAN);
    long[] micros = new long[stored.size()];
    for (int row = 0; row < micros.length; row++) {
      micros[row] =
          data.getLong() / 1000 + (data.getInt() - JULIAN_DAY_OF_1970) * Values.MICROS_PER_DAY;
    }
    return new LongColumn(micros);
  }

  private static void expect(SchemaElement column, boolean sound) {
    if (!sound) {
      throw DataFile.damaged(
          "the schema is damaged: column "
              + column.name
              + " cannot be "
              + describe(column)
              + " and stored as "
              + column.type);
    }
  }
}
