package dev.skewer.node.file.csv;

import com.google.common.math.IntMath;
import dev.skewer.node.data.column.Values;
import java.time.LocalDate;
import java.time.Month;
import java.time.Year;

/**
 * Reads the commonest dates and times straight from their bytes: {@code 2021-03-04}, perhaps with
 * {@code T05:06:07.89Z}. {@link DateText} reads all others, and would read these the same.
 */
final class PlainMoment {
  /** What any other text gives. */
  static final long NONE = Long.MIN_VALUE;

  static final int DATE_LENGTH = 10;

  private PlainMoment() {}

  /** Microseconds since 1970. */
  static long micros(byte[] bytes, int from, int to) {
    if (to - from < DATE_LENGTH || bytes[from + 4] != '-' || bytes[from + 7] != '-') {
      return NONE;
    }
    int year = digits(bytes, from, 4);
    int month = digits(bytes, from + 5, 2);
    int day = digits(bytes, from + 8, 2);
    if (year < 1
        || month < 1
        || month > 12
        || day < 1
        || day > Month.of(month).length(Year.isLeap(year))) {
      return NONE;
    }
    long time =
        to - from == DATE_LENGTH
            ? 0
            : time(bytes, from + DATE_LENGTH, bytes[to - 1] == 'Z' ? to - 1 : to);
    return time < 0
        ? NONE
        : LocalDate.of(year, month, day).toEpochDay() * Values.MICROS_PER_DAY + time;
  }

  /** Reads from the mark before the hour. Negative for anything but a plain time. */
  private static long time(byte[] bytes, int from, int to) {
    int length = to - from;
    boolean hasSeconds = length >= 9 && bytes[from + 6] == ':';
    int decimals =
        hasSeconds && length > 10 && length < 20 && bytes[from + 9] == '.' ? length - 10 : 0;
    if (!(length == 6 || (hasSeconds && length == 9) || decimals > 0)
        || (bytes[from] != 'T' && bytes[from] != ' ')
        || bytes[from + 3] != ':') {
      return -1;
    }
    int hour = digits(bytes, from + 1, 2);
    int minute = digits(bytes, from + 4, 2);
    int second = hasSeconds ? digits(bytes, from + 7, 2) : 0;
    long fraction = digits(bytes, from + 10, decimals);
    if ((hour | minute | second | fraction) < 0 || hour > 23 || minute > 59 || second > 59) {
      return -1;
    }
    return (hour * 3600L + minute * 60L + second) * Values.MICROS_PER_SECOND
        + fraction * Values.MICROS_PER_SECOND / IntMath.pow(10, decimals);
  }

  /** Negative unless all are digits. */
  private static int digits(byte[] bytes, int from, int count) {
    int value = 0;
    for (int at = from; at < from + count; at++) {
      if (bytes[at] < '0' || bytes[at] > '9') {
        return -1;
      }
      value = 10 * value + bytes[at] - '0';
    }
    return value;
  }
}
