package dev.skewer.node.format.columnar;

import dev.skewer.node.column.ColumnBuilder;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Values;
import dev.skewer.node.format.Element;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.apache.parquet.column.ColumnReader;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;
import org.jspecify.annotations.Nullable;

/** The SQL type of a Parquet column, and how to take one value from its reader. */
record ParquetValues(ColumnType type, BiConsumer<ColumnReader, ColumnBuilder> copy) {
  private static final long JULIAN_DAY_OF_1970 = 2_440_588;

  /** Null for lists, maps, structs, intervals and decimals of more than 38 digits. */
  static @Nullable ParquetValues of(Type column) {
    if (!column.isPrimitive() || column.isRepetition(Type.Repetition.REPEATED)) {
      return null;
    }
    PrimitiveType.PrimitiveTypeName stored = column.asPrimitiveType().getPrimitiveTypeName();
    LogicalTypeAnnotation meaning = column.getLogicalTypeAnnotation();
    boolean narrow = stored == PrimitiveType.PrimitiveTypeName.INT32;
    ToLongFunction<ColumnReader> whole = narrow ? ColumnReader::getInteger : ColumnReader::getLong;
    if (meaning instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
      boolean integer = narrow || stored == PrimitiveType.PrimitiveTypeName.INT64;
      return decimal.getPrecision() > ColumnType.MAX_DECIMAL_DIGITS
          ? null
          : objects(
              ColumnType.decimal(decimal.getPrecision(), decimal.getScale()),
              in ->
                  integer
                      ? BigDecimal.valueOf(whole.applyAsLong(in), decimal.getScale())
                      : new BigDecimal(
                          new BigInteger(in.getBinary().getBytes()), decimal.getScale()));
    } else if (meaning instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation integer) {
      ColumnType type =
          Element.bigEndian(
                  integer.isSigned() ? Element.Kind.SIGNED : Element.Kind.UNSIGNED,
                  integer.getBitWidth() / 8)
              .type();
      return !type.isInteger()
          ? objects(type, in -> new BigDecimal(Long.toUnsignedString(in.getLong())))
          : longs(type, integer.isSigned() ? whole : in -> Integer.toUnsignedLong(in.getInteger()));
    } else if (meaning instanceof LogicalTypeAnnotation.DateLogicalTypeAnnotation) {
      return longs(ColumnType.DATE, whole);
    } else if (meaning instanceof LogicalTypeAnnotation.TimeLogicalTypeAnnotation time) {
      return longs(
          ColumnType.of(ColumnType.Kind.TIME), in -> micros(whole.applyAsLong(in), time.getUnit()));
    } else if (meaning instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation time) {
      return longs(ColumnType.TIMESTAMP, in -> micros(in.getLong(), time.getUnit()));
    } else if (meaning instanceof LogicalTypeAnnotation.Float16LogicalTypeAnnotation) {
      return new ParquetValues(
          ColumnType.of(ColumnType.Kind.REAL),
          (in, out) -> out.addDouble(Element.half(littleEndian(in.getBinary()).getShort())));
    } else if (meaning instanceof LogicalTypeAnnotation.UUIDLogicalTypeAnnotation) {
      return objects(
          ColumnType.VARCHAR,
          in -> {
            ByteBuffer bytes = in.getBinary().toByteBuffer();
            return new UUID(bytes.getLong(), bytes.getLong()).toString();
          });
    } else if (meaning instanceof LogicalTypeAnnotation.IntervalLogicalTypeAnnotation) {
      return null;
    }
    boolean text =
        meaning instanceof LogicalTypeAnnotation.StringLogicalTypeAnnotation
            || meaning instanceof LogicalTypeAnnotation.EnumLogicalTypeAnnotation
            || meaning instanceof LogicalTypeAnnotation.JsonLogicalTypeAnnotation;
    return switch (stored) {
      case BOOLEAN -> longs(ColumnType.BOOLEAN, in -> in.getBoolean() ? 1 : 0);
      case INT32, INT64 -> longs(narrow ? ColumnType.INTEGER : ColumnType.BIGINT, whole);
      case FLOAT ->
          new ParquetValues(
              ColumnType.of(ColumnType.Kind.REAL), (in, out) -> out.addDouble(in.getFloat()));
      case DOUBLE ->
          new ParquetValues(ColumnType.DOUBLE, (in, out) -> out.addDouble(in.getDouble()));
      case INT96 ->
          longs(
              ColumnType.TIMESTAMP,
              in -> {
                ByteBuffer bytes = littleEndian(in.getBinary());
                return bytes.getLong() / 1000
                    + (bytes.getInt() - JULIAN_DAY_OF_1970) * Values.MICROS_PER_DAY;
              });
      case BINARY, FIXED_LEN_BYTE_ARRAY ->
          new ParquetValues(
              text ? ColumnType.VARCHAR : ColumnType.of(ColumnType.Kind.VARBINARY),
              (in, out) -> out.addBytes(in.getBinary().getBytesUnsafe()));
    };
  }

  /** The value of a statistic, or null where that is not plain to see. */
  @Nullable Object bound(Type column, Object statistic) {
    LogicalTypeAnnotation meaning = column.getLogicalTypeAnnotation();
    if (!(statistic instanceof Number number)
        || (meaning instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation integer
            && !integer.isSigned())) {
      return null;
    } else if (meaning instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation time) {
      return Values.ofLong(micros(number.longValue(), time.getUnit()), type);
    }
    return type.isFloating()
        ? number
        : type.isInteger() || type.isInstant() ? Values.ofLong(number.longValue(), type) : null;
  }

  private static ParquetValues longs(ColumnType type, ToLongFunction<ColumnReader> value) {
    return new ParquetValues(type, (in, out) -> out.addLong(value.applyAsLong(in)));
  }

  private static ParquetValues objects(ColumnType type, Function<ColumnReader, Object> value) {
    return new ParquetValues(type, (in, out) -> Values.add(out, type, value.apply(in)));
  }

  private static ByteBuffer littleEndian(Binary bytes) {
    return bytes.toByteBuffer().order(ByteOrder.LITTLE_ENDIAN);
  }

  private static long micros(long count, LogicalTypeAnnotation.TimeUnit unit) {
    return switch (unit) {
      case MILLIS -> Math.multiplyExact(count, 1000);
      case MICROS -> count;
      case NANOS -> Math.floorDiv(count, 1000);
    };
  }
}
