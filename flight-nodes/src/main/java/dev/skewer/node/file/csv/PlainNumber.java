package dev.skewer.node.file.csv;

import java.util.stream.DoubleStream;
import java.util.stream.LongStream;

/**
 * Reads the commonest numbers straight from bytes: a sign, up to 18 digits, perhaps a decimal mark
 * and an exponent. One thread reuses it, for the fields of one block.
 */
final class PlainNumber {
  private static final double[] TENS =
      DoubleStream.iterate(1, power -> power * 10).limit(23).toArray();

  private static final long[] WHOLE_TENS =
      LongStream.iterate(1, power -> power * 10).limit(9).toArray();

  /** The decimal mark, or 0. */
  byte mark;

  boolean exponential;
  int wholeDigits;
  int decimals;
  boolean leadingZero;
  long digits;
  private boolean negative;
  private int exponent;
  private int lastField = -1;
  private boolean lastWasPlain;

  /**
   * Returns false for anything else, which may still be a number to {@link Spellings}. Asking about
   * the same field twice in a row costs nothing.
   */
  boolean scan(byte[] bytes, int from, int to) {
    if (from != lastField) {
      lastField = from;
      lastWasPlain = scanAnew(bytes, from, to);
    }
    return lastWasPlain;
  }

  private boolean scanAnew(byte[] bytes, int from, int to) {
    negative = bytes[from] == '-';
    int start = negative || bytes[from] == '+' ? from + 1 : from;
    digits = 0;
    int at = scanDigits(bytes, start, to);
    wholeDigits = at - start;
    leadingZero = bytes[start] == '0';
    mark = 0;
    decimals = 0;
    if (at < to && (bytes[at] == '.' || bytes[at] == ',')) {
      mark = bytes[at++];
      int first = at;
      at = scanDigits(bytes, first, to);
      decimals = at - first;
    }

    exponent = 0;
    exponential = at < to;
    int significant = wholeDigits + decimals - (leadingZero ? 1 : 0);
    return wholeDigits > 0 && significant <= 18 && (!exponential || scanExponent(bytes, at, to));
  }

  /** Appends a run of digits to {@link #digits}, eight at a time, and returns where it ends. */
  private int scanDigits(byte[] bytes, int from, int to) {
    int at = from;
    while (at + Long.BYTES <= bytes.length) {
      long word = Words.at(bytes, at);
      int count = Math.min(Words.leadingDigits(word), to - at);
      digits = count == 0 ? digits : digits * WHOLE_TENS[count] + Words.number(word, count);
      at += count;
      if (count < Long.BYTES) {
        return at;
      }
    }
    for (; at < to && bytes[at] >= '0' && bytes[at] <= '9'; at++) {
      digits = digits * 10 + bytes[at] - '0';
    }
    return at;
  }

  private boolean scanExponent(byte[] bytes, int from, int to) {
    int start = bytes[from + 1] == '-' || bytes[from + 1] == '+' ? from + 2 : from + 1;
    if ((bytes[from] | 0x20) != 'e' || to <= start || to - start > 2) {
      return false;
    }
    for (int at = start; at < to; at++) {
      if (bytes[at] < '0' || bytes[at] > '9') {
        return false;
      }
      exponent = exponent * 10 + bytes[at] - '0';
    }
    exponent = bytes[from + 1] == '-' ? -exponent : exponent;
    return true;
  }

  boolean isInteger() {
    return mark == 0 && !exponential;
  }

  long integer() {
    return negative ? -digits : digits;
  }

  /** The nearest double, or NaN if that cannot be had cheaply. */
  double floating() {
    int power = exponent - decimals;
    double value;
    if (Math.abs(power) >= TENS.length) {
      return Double.NaN;
    } else if (digits <= 1L << 53) {
      // Both operands are exact, so the one rounding is the right one.
      value = power < 0 ? (double) digits / TENS[-power] : (double) digits * TENS[power];
    } else {
      value = power <= 0 ? longQuotient(TENS[-power]) : Double.NaN;
    }
    return negative ? -value : value;
  }

  /**
   * Divides in twice a double's precision, and declines where the result lies too near a tie to
   * tell.
   */
  private double longQuotient(double divisor) {
    double high = (double) digits;
    double quotient = high / divisor;
    double correction =
        (Math.fma(-quotient, divisor, high) + (double) (digits - (long) high)) / divisor;
    double below = quotient + correction * (1 - 1e-9);
    return below == quotient + correction * (1 + 1e-9) ? below : Double.NaN;
  }
}
