package dev.skewer.node.data.column;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Period;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAccessor;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** CAST on single values. Numbers round as in PostgreSQL, and one that does not fit is an error. */
public final class Casts {
  /** A NUMERIC with more digits than this is out of range. */
  private static final int MAX_NUMERIC_DIGITS = 10_000;

  private Casts() {}

  public static Object cast(Object value, ColumnType type) {
    if (type.kind() == ColumnType.Kind.VARCHAR) {
      return ValueText.format(value);
    } else if (value instanceof String text) {
      return ValueText.parse(text, type);
    } else if (value instanceof Boolean truth) {
      return type.kind() == ColumnType.Kind.BOOLEAN ? truth : cast(truth ? 1 : 0, type);
    } else if (value instanceof Number number && type.isNumber()) {
      return castNumber(number, type);
    } else if (value instanceof Number number && type.kind() == ColumnType.Kind.BOOLEAN) {
      return number.doubleValue() != 0;
    } else if (value instanceof LocalDate date && type.isInstant()) {
      return cast(date.atStartOfDay(), type);
    } else if (value instanceof LocalDateTime stamp && type.isInstant()) {
      return type.kind() == ColumnType.Kind.DATE
          ? stamp.toLocalDate()
          : stamp.truncatedTo(ChronoUnit.MICROS);
    } else if (value instanceof TemporalAccessor time
        && !(value instanceof LocalDate)
        && type.kind() == ColumnType.Kind.TIME) {
      return LocalTime.from(time).truncatedTo(ChronoUnit.MICROS);
    } else if (isAsItShouldBe(value, type)) {
      return value;
    } else if (value instanceof Number length && type.isInterval()) {
      return Values.ofLong((Long) castNumber(length, ColumnType.BIGINT), type);
    } else if (value instanceof List<?> members && type.isComposite()) {
      return castMembers(members, type);
    }
    throw SqlState.BAD_DATA.error("cannot cast %s to %s", ValueText.format(value), type);
  }

  public static SkewerException outOfRange(Object value, ColumnType type) {
    return SqlState.OUT_OF_RANGE.error("%s is out of range for %s", ValueText.format(value), type);
  }

  private static boolean isAsItShouldBe(Object value, ColumnType type) {
    return switch (type.kind()) {
      case VARBINARY -> value instanceof byte[];
      case INTERVAL -> value instanceof Duration;
      case MONTHS -> value instanceof Period;
      default -> false;
    };
  }

  private static List<@Nullable Object> castMembers(List<?> members, ColumnType type) {
    List<@Nullable Object> cast = new ArrayList<>(members.size());
    for (Object member : members) {
      cast.add(member == null ? null : cast(member, type.member(cast.size())));
    }
    return cast;
  }

  private static Object castNumber(Number number, ColumnType type) {
    boolean floating = number instanceof Double || number instanceof Float;
    if (type.kind() == ColumnType.Kind.DOUBLE) {
      return number.doubleValue();
    }
    if (type.kind() == ColumnType.Kind.REAL) {
      if (Float.isInfinite(number.floatValue()) && Double.isFinite(number.doubleValue())) {
        throw outOfRange(number, type);
      }
      return number.floatValue();
    }
    if (floating && !Double.isFinite(number.doubleValue())) {
      throw outOfRange(number, type);
    }
    BigDecimal exact;
    if (number instanceof BigDecimal decimal) {
      exact = decimal;
    } else if (floating && type.isInteger()) {
      exact = new BigDecimal(Math.rint(number.doubleValue()));
    } else {
      exact =
          floating || number instanceof BigInteger
              ? new BigDecimal(ValueText.format(number))
              : BigDecimal.valueOf(number.longValue());
    }
    if (type.kind() == ColumnType.Kind.NUMERIC) {
      return numeric(exact);
    }
    BigDecimal rounded = exact.setScale(type.scale(), RoundingMode.HALF_UP);
    if (!type.isInteger()) {
      if (rounded.precision() > type.precision()) {
        throw outOfRange(number, type);
      }
      return rounded;
    }
    if (rounded.unscaledValue().bitLength() > Long.bitCount(type.maxInteger())) {
      throw outOfRange(number, type);
    }
    return Values.ofLong(rounded.longValue(), type);
  }

  private static BigDecimal numeric(BigDecimal value) {
    BigDecimal bare = value.stripTrailingZeros();
    if (bare.precision() + Math.abs((long) bare.scale()) > MAX_NUMERIC_DIGITS) {
      throw SqlState.OUT_OF_RANGE.error(
          "a NUMERIC can have at most %,d digits", MAX_NUMERIC_DIGITS);
    }
    return bare.setScale(Math.max(0, bare.scale()));
  }
}
