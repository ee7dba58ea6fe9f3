package dev.skewer.node.data.column;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Ints;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Single values, for the edges of the engine: literals, results and messages. A value is a Boolean,
 * Byte, Short, Integer, Long, Float, Double, BigDecimal, String, byte[], LocalDate, LocalTime,
 * LocalDateTime, Duration, Period, or for a list or a row a List of values, following its {@link
 * ColumnType}.
 */
public final class Values {
  public static final long MICROS_PER_SECOND = 1_000_000;
  public static final long MICROS_PER_DAY = 86_400 * MICROS_PER_SECOND;
  private static final int WIDE_DECIMAL_BYTES = 16;

  private Values() {}

  public static @Nullable Object get(Column column, ColumnType type, int row) {
    if (column.isNull(row)) {
      return null;
    }
    if (column instanceof BytesColumn bytes) {
      return type.kind() == ColumnType.Kind.VARCHAR
          ? bytes.text(row)
          : ofBytes(bytes.get(row), type);
    }
    return type.isFloating()
        ? ofDouble(column.doubles()[row], type)
        : ofLong(column.longs()[row], type);
  }

  /** It may change the array. */
  static Object ofBytes(byte[] bytes, ColumnType type) {
    return switch (type.kind()) {
      case VARCHAR -> new String(bytes, UTF_8);
      case DECIMAL -> wideDecimal(bytes, type.scale());
      case NUMERIC -> SortableBytes.toNumeric(bytes);
      case LIST, ROW -> SortableBytes.toMembers(bytes, type);
      default -> bytes;
    };
  }

  /** The inverse of {@link #ofBytes}, for a value that already has its type. */
  static byte[] toBytes(Object value, ColumnType type) {
    return switch (type.kind()) {
      case DECIMAL -> wideDecimalBytes(((BigDecimal) value).unscaledValue());
      case NUMERIC -> SortableBytes.ofNumeric((BigDecimal) value);
      case LIST, ROW -> SortableBytes.ofMembers((List<?>) value, type);
      default -> value instanceof String text ? text.getBytes(UTF_8) : (byte[]) value;
    };
  }

  public static Object ofDouble(double value, ColumnType type) {
    if (type.kind() == ColumnType.Kind.REAL) {
      return (float) value;
    }
    return value;
  }

  public static Object ofLong(long value, ColumnType type) {
    return switch (type.kind()) {
      case BOOLEAN -> Boolean.valueOf(value != 0);
      case TINYINT -> Byte.valueOf((byte) value);
      case SMALLINT -> Short.valueOf((short) value);
      case INTEGER -> Integer.valueOf((int) value);
      case DECIMAL -> BigDecimal.valueOf(value, type.scale());
      case DATE -> LocalDate.ofEpochDay(value);
      case TIME -> LocalTime.ofNanoOfDay(value * 1000);
      case TIMESTAMP ->
          LocalDateTime.ofEpochSecond(
              Math.floorDiv(value, MICROS_PER_SECOND),
              (int) Math.floorMod(value, MICROS_PER_SECOND) * 1000,
              ZoneOffset.UTC);
      case INTERVAL -> Duration.of(value, ChronoUnit.MICROS);
      case MONTHS -> Period.ofMonths(Ints.saturatedCast(value));
      default -> Long.valueOf(value);
    };
  }

  /** The inverse of {@link #ofLong}, for a value that already has its type. */
  public static long toLong(Object value) {
    if (value instanceof BigDecimal decimal) {
      return decimal.unscaledValue().longValueExact();
    } else if (value instanceof Number number) {
      return number.longValue();
    } else if (value instanceof LocalDate date) {
      return date.toEpochDay();
    } else if (value instanceof LocalTime time) {
      return time.toNanoOfDay() / 1000;
    } else if (value instanceof LocalDateTime stamp) {
      return toLong(stamp.toLocalDate()) * MICROS_PER_DAY + toLong(stamp.toLocalTime());
    } else if (value instanceof Duration length) {
      return length.toSeconds() * MICROS_PER_SECOND + length.get(ChronoUnit.NANOS) / 1000;
    } else if (value instanceof Period length) {
      return length.toTotalMonths();
    }
    return (Boolean) value ? 1 : 0;
  }

  /** Appends a value that already has the type; {@link Casts#cast} gives it that. */
  public static void add(ColumnBuilder builder, ColumnType type, @Nullable Object value) {
    if (value == null) {
      builder.addNull();
    } else if (type.isFloating()) {
      builder.addDouble(((Number) value).doubleValue());
    } else if (type.layout() == ColumnType.Layout.LONGS) {
      builder.addLong(toLong(value));
    } else {
      builder.addBytes(toBytes(value, type));
    }
  }

  /** A column of {@code size} copies of a value that already has the type. */
  public static Column repeat(ColumnType type, @Nullable Object value, int size) {
    ColumnBuilder builder = new ColumnBuilder(type, 1);
    add(builder, type, value);
    Column one = builder.build();
    if (value == null || !(one instanceof LongColumn)) {
      return one.gather(new int[size], size);
    }
    long[] copies = new long[size];
    Arrays.fill(copies, one.longs()[0]);
    return new LongColumn(copies);
  }

  /** A batch of rows whose values can be cast to the types. */
  public static Batch batch(List<ColumnType> types, List<? extends List<?>> rows) {
    BatchBuilder builder = new BatchBuilder(types, rows.size());
    for (List<?> row : rows) {
      for (int index = 0; index < types.size(); index++) {
        Object value = row.get(index);
        add(
            builder.column(index),
            types.get(index),
            value == null ? null : Casts.cast(value, types.get(index)));
      }
      builder.endRow();
    }
    return builder.build();
  }

  private static BigDecimal wideDecimal(byte[] bytes, int scale) {
    bytes[0] ^= Byte.MIN_VALUE;
    return new BigDecimal(new BigInteger(bytes), scale);
  }

  private static byte[] wideDecimalBytes(BigInteger unscaled) {
    byte[] digits = unscaled.toByteArray();
    byte[] bytes = new byte[WIDE_DECIMAL_BYTES];
    Arrays.fill(bytes, (byte) (unscaled.signum() < 0 ? -1 : 0));
    System.arraycopy(digits, 0, bytes, bytes.length - digits.length, digits.length);
    bytes[0] ^= Byte.MIN_VALUE;
    return bytes;
  }
}
