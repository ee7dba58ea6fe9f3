package dev.skewer.node.operator.expr;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.YearMonth;
import java.time.temporal.ChronoField;
import java.time.temporal.ChronoUnit;
import java.time.temporal.IsoFields;
import java.time.temporal.TemporalAdjusters;
import java.time.temporal.ValueRange;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.avatica.util.DateTimeUtils;
import org.apache.calcite.avatica.util.TimeUnitRange;

/**
 * The functions of dates, times and intervals that {@link Dates} has no loop for. All keep
 * microseconds.
 */
public final class CalendarFunctions {
  static final ImmutableMap<String, Scalars.Function> FUNCTIONS =
      ImmutableMap.<String, Scalars.Function>builder()
          .put("MAKE_DATE", CalendarFunctions::date)
          .put("MAKE_TIME", row -> time(row, 0))
          .put("MAKE_TIMESTAMP", row -> date(row).atTime(time(row, 3)))
          .put("DATE_BIN", CalendarFunctions::bin)
          .put("LAST_DAY", row -> row.stamp(0).with(TemporalAdjusters.lastDayOfMonth()))
          .put("TO_TIMESTAMP", row -> row.has(1) ? parse(row) : sinceEpoch(row))
          .put("TO_DATE", CalendarFunctions::parse)
          .put("TO_CHAR", row -> DatePattern.of(row.text(1)).format(row.stamp(0)))
          .put("$PART_OF_TEXT", CalendarFunctions::partOfText)
          .put("AGE", row -> age(row.stamp(0), row.stamp(1)))
          .put("$CEIL_TO", row -> ceiling(row.stamp(0), row.text(1)))
          .put("$MONTHS_BETWEEN", row -> monthsBetween(row.stamp(0), row.stamp(1)))
          .put("$WHOLE_MONTHS", CalendarFunctions::wholeMonths)
          .put("$INTERVAL_TEXT", CalendarFunctions::intervalText)
          .buildOrThrow();

  private static final int MAX_YEAR = 200_000;

  /** What EXTRACT can take from a date that is text, in the order in which the text has them. */
  public static final ImmutableList<String> PARTS_OF_TEXT =
      ImmutableList.of("YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "QUARTER");

  private static final Pattern DATE_TEXT =
      Pattern.compile("(-?\\d{1,6})-(\\d\\d?)-(\\d\\d?)(?:[ T](\\d\\d?):(\\d\\d)(?::[\\d.]+)?)?");

  private CalendarFunctions() {}

  /** The date is not checked, so that 30 February of a model's calendar has its month too. */
  private static long partOfText(Arguments row) {
    Matcher parts = DATE_TEXT.matcher(row.text(1).strip());
    if (!parts.matches()) {
      throw SqlState.BAD_TEXT.error(
          "'%s' is not a date such as 2000-02-30 12:00:00; cast it to TIMESTAMP",
          Ascii.truncate(row.text(1), 80, "..."));
    }
    return row.text(0).equals("QUARTER")
        ? (Long.parseLong(parts.group(2)) + 2) / 3
        : Long.parseLong(
            Objects.requireNonNullElse(parts.group(PARTS_OF_TEXT.indexOf(row.text(0)) + 1), "0"));
  }

  private static LocalDate date(Arguments row) {
    return LocalDate.of(
        ValueRange.of(-MAX_YEAR, MAX_YEAR).checkValidIntValue(row.whole(0), ChronoField.YEAR),
        (int) row.position(1),
        (int) row.position(2));
  }

  private static LocalTime time(Arguments row, int first) {
    long micros = micros(row.exact(first + 2));
    int seconds = Math.toIntExact(Math.floorDiv(micros, Values.MICROS_PER_SECOND));
    return LocalTime.of((int) row.position(first), (int) row.position(first + 1), seconds)
        .with(ChronoField.MICRO_OF_SECOND, Math.floorMod(micros, Values.MICROS_PER_SECOND));
  }

  private static long micros(BigDecimal seconds) {
    return seconds.movePointRight(6).setScale(0, RoundingMode.HALF_EVEN).longValueExact();
  }

  private static Object sinceEpoch(Arguments row) {
    return Values.ofLong(micros(row.exact(0)), ColumnType.TIMESTAMP);
  }

  private static LocalDateTime parse(Arguments row) {
    try {
      return DatePattern.of(row.text(1)).parse(row.text(0));
    } catch (DateTimeException | NumberFormatException e) {
      throw new SkewerException(
          SqlState.BAD_TEXT,
          "'" + row.text(0) + "' is not a date in the format '" + row.text(1) + "'",
          e);
    }
  }

  /**
   * The start of the step that a moment falls in, where steps of one length are counted from an
   * origin.
   */
  private static Object bin(Arguments row) {
    long step = row.whole(0);
    if (step <= 0) {
      throw SqlState.BAD_ARGUMENT.error("date_bin takes an interval above 0");
    }
    long moment = Values.toLong(row.stamp(1));
    long origin = row.has(2) ? Values.toLong(row.stamp(2)) : 0;
    return Values.ofLong(
        Math.subtractExact(moment, Math.floorMod(Math.subtractExact(moment, origin), step)),
        ColumnType.TIMESTAMP);
  }

  private static LocalDateTime ceiling(LocalDateTime moment, String unit) {
    LocalDateTime floor =
        (LocalDateTime)
            Values.ofLong(Dates.floor(unit, Values.toLong(moment)), ColumnType.TIMESTAMP);
    if (floor.equals(moment)) {
      return moment;
    }
    return floor.plus(
        1,
        switch (unit) {
          case "QUARTER" -> IsoFields.QUARTER_YEARS;
          case "MILLENNIUM" -> ChronoUnit.MILLENNIA;
          case "CENTURY" -> ChronoUnit.CENTURIES;
          case "MILLISECOND" -> ChronoUnit.MILLIS;
          default -> ChronoUnit.valueOf(unit + "S");
        });
  }

  /** The most months that can be added to the earlier moment without passing the later. */
  private static long monthsBetween(LocalDateTime later, LocalDateTime earlier) {
    if (later.isBefore(earlier)) {
      return -monthsBetween(earlier, later);
    }
    long months = YearMonth.from(earlier).until(later, ChronoUnit.MONTHS);
    return earlier.plusMonths(months).isAfter(later) ? months - 1 : months;
  }

  /**
   * As PostgreSQL writes it. A month that is borrowed has the days of the earlier moment's month.
   */
  private static String age(LocalDateTime first, LocalDateTime second) {
    int sign = first.isBefore(second) ? -1 : 1;
    LocalDateTime later = sign > 0 ? first : second;
    LocalDateTime earlier = sign > 0 ? second : first;
    long micros = Values.toLong(later.toLocalTime()) - Values.toLong(earlier.toLocalTime());
    long days = later.getDayOfMonth() - earlier.getDayOfMonth() - (micros < 0 ? 1L : 0L);
    long months = YearMonth.from(earlier).until(later, ChronoUnit.MONTHS) - (days < 0 ? 1 : 0);
    StringJoiner text = new StringJoiner(" ").setEmptyValue("00:00:00");
    addPart(text, sign * (months / 12), "year");
    addPart(text, sign * (months % 12), "mon");
    addPart(text, sign * (days < 0 ? days + earlier.toLocalDate().lengthOfMonth() : days), "day");
    if (micros != 0) {
      text.add(
          (sign < 0 ? "-" : "")
              + ValueText.format(LocalTime.MIDNIGHT.plus(micros, ChronoUnit.MICROS)));
    }
    return text.toString();
  }

  private static void addPart(StringJoiner text, long count, String unit) {
    if (count != 0) {
      text.add(count + " " + unit + (count == 1 ? "" : "s"));
    }
  }

  private static BigDecimal wholeMonths(Arguments row) {
    if (row.exact(0).scale() > 0) {
      throw SqlState.BAD_ARGUMENT.error(
          "an interval cannot have %s months, since months vary in length; count in days",
          row.text(0));
    }
    return row.exact(0);
  }

  /** An interval with only the fields that its type has, such as those of HOUR TO MINUTE. */
  private static String intervalText(Arguments row) {
    TimeUnitRange fields = TimeUnitRange.valueOf(row.text(1));
    long length = row.whole(0);
    if (row.types().get(0).equals(ColumnType.MONTHS)) {
      return DateTimeUtils.intervalYearMonthToString(Math.toIntExact(length), fields);
    }
    boolean hasSeconds = fields.name().endsWith("SECOND");
    long fraction = hasSeconds ? length % Values.MICROS_PER_SECOND : 0;
    String whole =
        DateTimeUtils.intervalDayTimeToString(Math.abs(length - fraction) / 1000, fields, 0)
            .substring(1);
    return (length < 0 ? "-" : "+")
        + whole
        + (hasSeconds ? Text.format(".%06d", Math.abs(fraction)) : "");
  }
}
