package dev.skewer.node.operator.expr;

import com.google.common.base.Strings;
import com.google.common.collect.ImmutableMap;
import com.google.common.math.LongMath;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.IsoFields;
import java.time.temporal.JulianFields;
import java.time.temporal.TemporalField;
import java.time.temporal.WeekFields;
import java.util.stream.IntStream;

/**
 * A keyword of PostgreSQL's date patterns that stands for a number: the field that it shows, with
 * how many digits.
 */
record DateKeyword(TemporalField field, int digits) {
  /** No keyword comes after one that it begins with. */
  static final ImmutableMap<String, DateKeyword> NUMBERS =
      ImmutableMap.<String, DateKeyword>builder()
          .put("HH24", new DateKeyword(ChronoField.HOUR_OF_DAY, 2))
          .put("HH12", new DateKeyword(ChronoField.CLOCK_HOUR_OF_AMPM, 2))
          .put("HH", new DateKeyword(ChronoField.CLOCK_HOUR_OF_AMPM, 2))
          .put("MI", new DateKeyword(ChronoField.MINUTE_OF_HOUR, 2))
          .put("SSSSS", new DateKeyword(ChronoField.SECOND_OF_DAY, 1))
          .put("SSSS", new DateKeyword(ChronoField.SECOND_OF_DAY, 1))
          .put("SS", new DateKeyword(ChronoField.SECOND_OF_MINUTE, 2))
          .put("MS", fraction(3))
          .put("US", fraction(6))
          .putAll(
              IntStream.rangeClosed(1, 6)
                  .boxed()
                  .collect(
                      ImmutableMap.toImmutableMap(digits -> "FF" + digits, DateKeyword::fraction)))
          .put("YYYY", year(4))
          .put("YYY", year(3))
          .put("YY", year(2))
          .put("Y", year(1))
          .put("IYYY", isoYear(4))
          .put("IYY", isoYear(3))
          .put("IY", isoYear(2))
          .put("IW", new DateKeyword(IsoFields.WEEK_OF_WEEK_BASED_YEAR, 2))
          .put("ID", new DateKeyword(ChronoField.DAY_OF_WEEK, 1))
          .put("I", isoYear(1))
          .put("MM", new DateKeyword(ChronoField.MONTH_OF_YEAR, 2))
          .put("DDD", new DateKeyword(ChronoField.DAY_OF_YEAR, 3))
          .put("DD", new DateKeyword(ChronoField.DAY_OF_MONTH, 2))
          .put("D", new DateKeyword(WeekFields.SUNDAY_START.dayOfWeek(), 1))
          .put("WW", new DateKeyword(ChronoField.ALIGNED_WEEK_OF_YEAR, 2))
          .put("W", new DateKeyword(ChronoField.ALIGNED_WEEK_OF_MONTH, 1))
          .put("Q", new DateKeyword(IsoFields.QUARTER_OF_YEAR, 1))
          .put("J", new DateKeyword(JulianFields.JULIAN_DAY, 1))
          .buildOrThrow();

  private static final int MICROSECOND_DIGITS = 6;
  private static final int FULL_YEAR_DIGITS = 4;

  private static DateKeyword fraction(int digits) {
    return new DateKeyword(ChronoField.MICRO_OF_SECOND, digits);
  }

  private static DateKeyword year(int digits) {
    return new DateKeyword(ChronoField.YEAR_OF_ERA, digits);
  }

  private static DateKeyword isoYear(int digits) {
    return new DateKeyword(IsoFields.WEEK_BASED_YEAR, digits);
  }

  private boolean isShortYear() {
    return digits < FULL_YEAR_DIGITS
        && (field == ChronoField.YEAR_OF_ERA || field.equals(IsoFields.WEEK_BASED_YEAR));
  }

  long valueIn(LocalDateTime moment) {
    long value = moment.getLong(field);
    if (field == ChronoField.MICRO_OF_SECOND) {
      return value / LongMath.pow(10, MICROSECOND_DIGITS - digits);
    }
    return isShortYear() ? value % LongMath.pow(10, digits) : value;
  }

  /**
   * The field's value for some digits. A fraction's digits follow the point, and a short year is
   * the one nearest to 2020.
   */
  long read(String text) {
    long value = Long.parseLong(text);
    if (field == ChronoField.MICRO_OF_SECOND) {
      return Long.parseLong(Strings.padEnd(text, MICROSECOND_DIGITS, '0'));
    } else if (!isShortYear() || text.length() >= FULL_YEAR_DIGITS) {
      return value;
    } else if (value < 100) {
      return value + (value < 70 ? 2000 : 1900);
    }
    return value + (value < 520 ? 2000 : 1000);
  }
}
