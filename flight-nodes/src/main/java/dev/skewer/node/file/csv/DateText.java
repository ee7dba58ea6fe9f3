package dev.skewer.node.file.csv;

import com.google.common.base.Strings;
import dev.skewer.node.data.column.Values;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Month;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A date as someone wrote it, perhaps with a time. {@code first} is the day and {@code second} the
 * month, unless the date is {@code swappable} and the month comes first.
 *
 * @param micros since midnight in UTC, so it may reach into another day
 */
record DateText(
    int year,
    boolean shortYear,
    int first,
    int second,
    boolean swappable,
    boolean hasTime,
    long micros) {
  private static final Pattern PARTS =
      Pattern.compile(
          "(?i)(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(\\. |[-/. ])(\\d\\d?|[a-z]{3,9})(?:st|nd|rd|th)?(\\. |, |[-/. ])(\\d{1,4})"
              + "(?:(?:T|,? +)(\\d\\d?):(\\d\\d)(?::(\\d\\d)(?:[.,](\\d+))?)?[ \u202f]?([ap]m)? ?(?:Z|UTC|GMT)?([+-]\\d\\d(?::?\\d\\d)?)?)?");

  static @Nullable DateText of(String text) {
    Matcher parts = PARTS.matcher(text);
    if (!parts.matches()) {
      return null;
    }
    String a = parts.group(1);
    String b = parts.group(3);
    String c = parts.group(5);
    String mark = parts.group(2);
    boolean worded = Character.isLetter(a.charAt(0)) || Character.isLetter(b.charAt(0));
    boolean yearFirst = a.length() == 4 && Character.isDigit(a.charAt(0));
    boolean shortYear = !yearFirst && c.length() == 2;
    // Version numbers and sexagesimal angles look much like dates.
    if ((!worded && (mark.equals(" ") || !mark.equals(parts.group(4))))
        || (yearFirst ? c.length() > 2 : c.length() % 2 == 1)
        || (shortYear && !worded && !mark.equals("/") && a.length() + b.length() < 4)) {
      return null;
    }
    try {
      boolean monthFirst = Character.isLetter(a.charAt(0));
      String dayBeforeYear = monthFirst ? b : a;
      return new DateText(
          Integer.parseInt(yearFirst ? a : c),
          shortYear,
          Integer.parseInt(yearFirst ? c : dayBeforeYear),
          month(monthFirst ? a : b),
          !worded && !yearFirst && !mark.startsWith("."),
          parts.group(6) != null,
          micros(parts));
    } catch (NumberFormatException | DateTimeException e) {
      return null;
    }
  }

  private static int month(String text) {
    return Arrays.stream(Month.values())
        .filter(month -> month.name().regionMatches(true, 0, text, 0, text.length()))
        .findFirst()
        .map(Month::getValue)
        .orElseGet(() -> Integer.parseInt(text));
  }

  private static long micros(Matcher parts) {
    if (parts.group(6) == null) {
      return 0;
    }
    int hour = Integer.parseInt(parts.group(6));
    if (parts.group(10) != null && hour <= 12) {
      hour = hour % 12 + (parts.group(10).equalsIgnoreCase("pm") ? 12 : 0);
    }
    long seconds =
        LocalTime.of(
                hour,
                Integer.parseInt(parts.group(7)),
                parts.group(8) == null ? 0 : Integer.parseInt(parts.group(8)))
            .toSecondOfDay();
    seconds -= parts.group(11) == null ? 0 : ZoneOffset.of(parts.group(11)).getTotalSeconds();
    return seconds * Values.MICROS_PER_SECOND
        + Integer.parseInt((Strings.nullToEmpty(parts.group(9)) + "000000").substring(0, 6));
  }

  int readings() {
    boolean monthFirst = swappable ? exists(second, first) : exists(first, second);
    return (exists(first, second) ? Spellings.DAY_FIRST : 0)
        | (monthFirst ? Spellings.MONTH_FIRST : 0);
  }

  private boolean exists(int day, int month) {
    return month >= 1 && month <= 12 && YearMonth.of(year, month).isValidDay(day);
  }

  /** A year of two digits is the first such from {@code firstYear} on. */
  LocalDateTime value(boolean monthFirst, int firstYear) {
    boolean swap = swappable && monthFirst;
    return LocalDate.of(
            shortYear ? firstYear + Math.floorMod(year - firstYear, 100) : year,
            swap ? first : second,
            swap ? second : first)
        .atStartOfDay()
        .plus(micros, ChronoUnit.MICROS);
  }
}
