package dev.skewer.node.file.grid;

import com.google.common.base.Ascii;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.Month;
import java.time.MonthDay;
import java.time.YearMonth;
import java.util.EnumSet;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * CF time, as in "days since 1850-1-1", under any of the CF calendars. Where a calendar has days
 * that SQL lacks, such as 30 February, its times are text.
 */
final class TimeAxis {
  private enum Calendar {
    STANDARD,
    PROLEPTIC,
    JULIAN,
    NO_LEAP,
    ALL_LEAP,
    DAYS_360
  }

  private static final Pattern UNITS =
      Pattern.compile(
          "(?i)([a-z_]+)\\s+(?:since|after|from)\\s+([+-]?\\d{1,4})(?:-(\\d\\d?)(?:-(\\d\\d?))?)?"
              + "(?:(?:[T_]|\\s+)(\\d\\d?)(?::(\\d\\d?)(?::(\\d\\d?(?:\\.\\d*)?))?)?)?"
              + "\\s*(?:Z|UTC|GMT)?(?:(?:\\s*([+-])|\\s+)(\\d\\d?)(?::?(\\d\\d))?)?");

  /** UDUNITS also takes a date, and a time, without their separators. */
  private static final Pattern PACKED_DATE =
      Pattern.compile("(?i)^(\\S+\\s+\\S+\\s+\\d{4})(\\d\\d)(\\d\\d)?(?!\\d)");

  private static final Pattern PACKED_TIME =
      Pattern.compile("(?i)^(\\S+\\s+\\S+\\s+[-\\d]+(?:T|\\s+)\\d\\d)(\\d\\d)(\\d\\d)?(?!\\d)");

  /** In place of a unit, for NumPy's times, whose months and years are those of the calendar. */
  static final String WHOLE_MONTHS = "whole_months";

  static final String WHOLE_YEARS = "whole_years";
  private static final LocalDate REFORM = LocalDate.of(1582, 10, 15);

  /** 1 January of year 0 in the Julian calendar, in days since 1970. */
  private static final long JULIAN_ZERO = -719_530;

  /** About 100,000 years. */
  private static final double MAX_MICROS = 3e18;

  private final Calendar calendar;
  private final double unitMicros;
  private final long origin;

  private final boolean asText;

  /** How many months the unit is, if it counts those of the calendar; otherwise 0. */
  private final int unitMonths;

  private TimeAxis(Calendar calendar, double unitMicros, Matcher units, boolean asText) {
    this.calendar = calendar;
    this.asText =
        asText
            || !EnumSet.of(Calendar.STANDARD, Calendar.PROLEPTIC, Calendar.NO_LEAP)
                .contains(calendar);
    this.unitMonths = Map.of(WHOLE_MONTHS, 1, WHOLE_YEARS, 12).getOrDefault(units.group(1), 0);
    // The historians' calendars have no year 0, so there -4713 is the astronomers' -4712.
    int year = (int) number(units, 2, 0);
    year += year < 0 && (calendar == Calendar.STANDARD || calendar == Calendar.JULIAN) ? 1 : 0;
    this.unitMicros = unitMicros;
    double offset =
        (number(units, 9, 0) * 3600 + number(units, 10, 0) * 60)
            * ("-".equals(units.group(8)) ? -1 : 1);
    double seconds =
        number(units, 5, 0) * 3600 + number(units, 6, 0) * 60 + number(units, 7, 0) - offset;
    origin =
        day(year, (int) number(units, 3, 1), (int) number(units, 4, 1)) * Values.MICROS_PER_DAY
            + Math.round(seconds * 1e6);
  }

  /** Null if the units are not a time that can be placed on the calendar; then the numbers stay. */
  static @Nullable TimeAxis of(String units, String calendarName, boolean asText) {
    Calendar calendar =
        switch (Ascii.toLowerCase(calendarName)) {
          case "", "standard", "gregorian" -> Calendar.STANDARD;
          case "proleptic_gregorian" -> Calendar.PROLEPTIC;
          case "julian" -> Calendar.JULIAN;
          case "noleap", "no_leap", "365_day" -> Calendar.NO_LEAP;
          case "all_leap", "366_day" -> Calendar.ALL_LEAP;
          case "360_day" -> Calendar.DAYS_360;
          default -> null;
        };
    Matcher parts = UNITS.matcher(separated(PACKED_TIME, separated(PACKED_DATE, units, "-"), ":"));
    if (calendar == null || !parts.matches()) {
      return null;
    }
    double micros =
        switch (Ascii.toLowerCase(parts.group(1)).replaceAll("(?<=..)s$", "")) {
          case "nanosecond", "ns" -> 1e-3;
          case "microsecond", "us" -> 1;
          case "millisecond", "msec", "ms" -> 1e3;
          case "second", "sec", "s" -> 1e6;
          case "minute", "min" -> 60e6;
          case "hour", "hr", "h" -> 3600e6;
          case "day", "d" -> 86_400e6;
          case "week" -> 7 * 86_400e6;
          case "common_year" -> 365 * 86_400e6;
          case "leap_year", "whole_month", "whole_year" -> 366 * 86_400e6;
          case "month" -> calendar == Calendar.DAYS_360 ? 30 * 86_400e6 : 0;
          default -> 0;
        };
    try {
      return micros == 0 ? null : new TimeAxis(calendar, micros, parts, asText);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static String separated(Pattern packed, String units, String mark) {
    return packed
        .matcher(units)
        .replaceFirst(found -> "$1" + mark + "$2" + (found.group(3) == null ? "" : mark + "$3"));
  }

  private static double number(Matcher parts, int group, double otherwise) {
    return parts.group(group) == null ? otherwise : Double.parseDouble(parts.group(group));
  }

  ColumnType type() {
    return asText ? ColumnType.VARCHAR : ColumnType.TIMESTAMP;
  }

  Column convert(Column counts, ColumnType from) {
    ColumnBuilder times = new ColumnBuilder(type(), counts.size());
    for (int row = 0; row < counts.size(); row++) {
      Number count = (Number) Values.get(counts, from, row);
      if (count == null
          || Double.isNaN(count.doubleValue())
          || (from.isInteger() && count.longValue() == Long.MIN_VALUE)) {
        times.addNull();
      } else if (unitMonths > 0) {
        add(
            times,
            Values.toLong(
                LocalDate.EPOCH
                    .plusMonths(Math.multiplyExact(count.longValue(), unitMonths))
                    .atStartOfDay()));
      } else {
        add(times, origin + micros(count, from.isInteger()));
      }
    }
    return times.build();
  }

  private long micros(Number count, boolean whole) {
    double micros = count.doubleValue() * unitMicros;
    if (Math.abs(micros) > MAX_MICROS) {
      throw Casts.outOfRange(count, ColumnType.TIMESTAMP);
    } else if (whole) {
      return unitMicros < 1
          ? Math.floorDiv(count.longValue(), 1000)
          : count.longValue() * (long) unitMicros;
    }
    // A third of a day is not exact in binary; take the whole second that is as near as the count
    // can get.
    long seconds = Math.round(micros / 1e6) * Values.MICROS_PER_SECOND;
    return Math.abs(micros - (double) seconds) <= 2 * Math.ulp(count.doubleValue()) * unitMicros
        ? seconds
        : Math.round(micros);
  }

  private void add(ColumnBuilder times, long micros) {
    long day = Math.floorDiv(micros, Values.MICROS_PER_DAY);
    if (calendar == Calendar.PROLEPTIC
        || (calendar == Calendar.STANDARD && day >= REFORM.toEpochDay())) {
      if (asText) {
        Values.add(times, type(), ValueText.format(Values.ofLong(micros, ColumnType.TIMESTAMP)));
      } else {
        times.addLong(micros);
      }
      return;
    }
    // Before its reform the standard calendar is the Julian one, whose dates are kept as they are
    // written.
    day -= calendar == Calendar.STANDARD ? JULIAN_ZERO : 0;
    LocalTime time = LocalTime.ofNanoOfDay(Math.floorMod(micros, Values.MICROS_PER_DAY) * 1000);
    int year = (int) Math.floorDiv(4 * day, daysBefore(4));
    year += (daysBefore(year + 1) <= day ? 1 : 0) - (daysBefore(year) > day ? 1 : 0);
    int left = (int) (day - daysBefore(year));
    int month = 1;
    for (; left >= length(year, month); month++) {
      left -= length(year, month);
    }
    if (!asText && !YearMonth.of(year, month).isValidDay(left + 1)) {
      throw SqlState.OUT_OF_RANGE.error(
          "29 February %d is a day of the Julian calendar that TIMESTAMP lacks; use read_file(..., times => 'text')",
          year);
    }
    Values.add(
        times,
        type(),
        asText
            ? Text.format("%04d-%02d-%02d %s", year, month, left + 1, ValueText.format(time))
            : LocalDate.of(year, month, left + 1).atTime(time));
  }

  /** Days since 1970 in the real calendars, and since year 0 in the others. */
  private long day(int year, int month, int day) {
    boolean reformed =
        year > REFORM.getYear()
            || (year == REFORM.getYear()
                && !MonthDay.of(month, day).isBefore(MonthDay.from(REFORM)));
    if (calendar == Calendar.PROLEPTIC || (calendar == Calendar.STANDARD && reformed)) {
      return LocalDate.of(year, month, day).toEpochDay();
    }
    return (calendar == Calendar.STANDARD ? JULIAN_ZERO : 0)
        + daysBefore(year)
        + IntStream.range(1, month).map(earlier -> length(year, earlier)).sum()
        + day
        - 1;
  }

  private long daysBefore(int year) {
    return switch (calendar) {
      case DAYS_360 -> 360L * year;
      case NO_LEAP -> 365L * year;
      case ALL_LEAP -> 366L * year;
      default -> 365L * year + Math.floorDiv(year + 3, 4);
    };
  }

  private int length(int year, int month) {
    return calendar == Calendar.DAYS_360
        ? 30
        : Month.of(month).length(daysBefore(year + 1) - daysBefore(year) == 366);
  }
}
