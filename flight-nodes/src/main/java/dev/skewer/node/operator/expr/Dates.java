package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Expr;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.temporal.IsoFields;
import java.util.Map;
import java.util.function.LongBinaryOperator;
import java.util.function.LongUnaryOperator;

/** The calendar, to the microsecond, on TIMESTAMP columns. */
public final class Dates {
  private static final long MINUTE = 60 * Values.MICROS_PER_SECOND;
  private static final long HOUR = 60 * MINUTE;
  private static final long DAY = Values.MICROS_PER_DAY;

  /** What EXTRACT gives for each unit. A week is ISO's, and DOW counts from Sunday as 1. */
  private static final Map<String, LongUnaryOperator> FIELDS =
      ImmutableMap.<String, LongUnaryOperator>builder()
          .put("YEAR", micros -> date(micros).getYear())
          .put("DECADE", micros -> Math.floorDiv(date(micros).getYear(), 10))
          .put("CENTURY", micros -> Math.floorDiv(date(micros).getYear() + 99, 100))
          .put("MILLENNIUM", micros -> Math.floorDiv(date(micros).getYear() + 999, 1000))
          .put("ISOYEAR", micros -> date(micros).get(IsoFields.WEEK_BASED_YEAR))
          .put("QUARTER", micros -> (date(micros).getMonthValue() + 2) / 3)
          .put("MONTH", micros -> date(micros).getMonthValue())
          .put("WEEK", micros -> date(micros).get(IsoFields.WEEK_OF_WEEK_BASED_YEAR))
          .put("DAY", micros -> date(micros).getDayOfMonth())
          .put("DOY", micros -> date(micros).getDayOfYear())
          .put("DOW", micros -> date(micros).getDayOfWeek().getValue() % 7 + 1)
          .put("ISODOW", micros -> date(micros).getDayOfWeek().getValue())
          .put("HOUR", micros -> Math.floorMod(micros, DAY) / HOUR)
          .put("MINUTE", micros -> Math.floorMod(micros, HOUR) / MINUTE)
          .put("SECOND", micros -> Math.floorMod(micros, MINUTE) / Values.MICROS_PER_SECOND)
          .put("MILLISECOND", micros -> Math.floorMod(micros, MINUTE) / 1000)
          .put("MICROSECOND", micros -> Math.floorMod(micros, MINUTE))
          .put("NANOSECOND", micros -> Math.floorMod(micros, MINUTE) * 1000)
          .put("EPOCH", micros -> Math.floorDiv(micros, Values.MICROS_PER_SECOND))
          .buildOrThrow();

  /** The start of the period that an instant falls in. */
  private static final Map<String, LongUnaryOperator> FLOORS =
      ImmutableMap.<String, LongUnaryOperator>builder()
          .put("MILLENNIUM", micros -> startOfYears(micros, 1000, 1))
          .put("CENTURY", micros -> startOfYears(micros, 100, 1))
          .put("DECADE", micros -> startOfYears(micros, 10, 0))
          .put("YEAR", micros -> start(date(micros).withDayOfYear(1)))
          .put("QUARTER", micros -> start(date(micros).with(IsoFields.DAY_OF_QUARTER, 1)))
          .put("MONTH", micros -> start(date(micros).withDayOfMonth(1)))
          .put("WEEK", micros -> start(date(micros).with(DayOfWeek.MONDAY)))
          .put("DAY", micros -> micros - Math.floorMod(micros, DAY))
          .put("HOUR", micros -> micros - Math.floorMod(micros, HOUR))
          .put("MINUTE", micros -> micros - Math.floorMod(micros, MINUTE))
          .put("SECOND", micros -> micros - Math.floorMod(micros, Values.MICROS_PER_SECOND))
          .put("MILLISECOND", micros -> micros - Math.floorMod(micros, 1000L))
          .put("MICROSECOND", micros -> micros)
          .buildOrThrow();

  private Dates() {}

  /** Whether EXTRACT or TRUNCATE has this unit. */
  public static boolean knows(Expr.Builtin function, String unit) {
    return units(function).containsKey(unit);
  }

  static long floor(String unit, long micros) {
    return requireNonNull(FLOORS.get(unit)).applyAsLong(micros);
  }

  /**
   * The start of a period of so many years, where one such period starts in the year {@code first}.
   */
  private static long startOfYears(long micros, int years, int first) {
    int year = date(micros).getYear();
    return start(LocalDate.ofYearDay(year - Math.floorMod(year - first, years), 1));
  }

  static Column apply(Expr.Builtin function, String unit, Column stamps) {
    LongUnaryOperator part = requireNonNull(units(function).get(unit));
    return each(stamps, stamps, (micros, unused) -> part.applyAsLong(micros));
  }

  static Column addMicros(Column stamps, Column micros) {
    return each(stamps, micros, Math::addExact);
  }

  /** A day that the new month lacks becomes its last. */
  static Column addMonths(Column stamps, Column months) {
    return each(
        stamps,
        months,
        (micros, count) ->
            Math.addExact(start(date(micros).plusMonths(count)), Math.floorMod(micros, DAY)));
  }

  static Column microsBetween(Column later, Column earlier) {
    return each(later, earlier, Math::subtractExact);
  }

  /** A cast among DATE, TIME and TIMESTAMP; a TIME counts as one of the first day of 1970. */
  static Column cast(Column values, ColumnType from, ColumnType to) {
    long factor = from.kind() == ColumnType.Kind.DATE ? DAY : 1;
    return each(
        values,
        values,
        (value, unused) -> {
          long micros = Math.multiplyExact(value, factor);
          return switch (to.kind()) {
            case DATE -> Math.floorDiv(micros, DAY);
            case TIME -> Math.floorMod(micros, DAY);
            default -> micros;
          };
        });
  }

  private static Map<String, LongUnaryOperator> units(Expr.Builtin function) {
    return function == Expr.Builtin.EXTRACT ? FIELDS : FLOORS;
  }

  private static Column each(Column first, Column second, LongBinaryOperator function) {
    boolean[] nulls = Column.eitherNull(first, second);
    long[] a = first.longs();
    long[] b = second.longs();
    long[] results = new long[first.size()];
    try {
      for (int row = 0; row < results.length; row++) {
        results[row] = nulls != null && nulls[row] ? 0 : function.applyAsLong(a[row], b[row]);
      }
    } catch (ArithmeticException | DateTimeException e) {
      throw new SkewerException(SqlState.OUT_OF_RANGE, "a date is out of range", e);
    }
    return new LongColumn(results, results.length, nulls);
  }

  private static LocalDate date(long micros) {
    return LocalDate.ofEpochDay(Math.floorDiv(micros, DAY));
  }

  private static long start(LocalDate date) {
    return Math.multiplyExact(date.toEpochDay(), DAY);
  }
}
