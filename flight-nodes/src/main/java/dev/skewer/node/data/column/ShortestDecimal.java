package dev.skewer.node.data.column;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.util.Arrays;
import java.util.stream.DoubleStream;

/**
 * Writes everyday floating-point numbers as {@link ValueText} does, without making a string.
 *
 * <p>The number is scaled by a power of ten until it has 17 digits before the point, or 9 for a
 * REAL. That product is had exactly, as the sum of two doubles. A decimal reads back as the same
 * number if it is less than half a unit in the last place away, so the nearest multiples of 1000,
 * 100, 10 and 1 are tried in turn. Whatever is too close to call is left to the general method.
 */
final class ShortestDecimal {
  private static final double[] TENS =
      DoubleStream.iterate(1, power -> power * 10).limit(23).toArray();
  private static final double[] TENTHS = {1, 0.1, 0.01, 0.001};
  private static final double DOUBT = 1e-6;
  private static final long FRACTION_BITS = (1L << 52) - 1;

  private ShortestDecimal() {}

  /**
   * Writes the number and returns where it ends, or declines and returns -1. It needs room for 48
   * bytes.
   */
  static int write(double value, boolean real, byte[] bytes, int start) {
    double size = Math.abs(value);
    // Below a power of two the numbers lie closer together than above it.
    if (!(size > 1.1e-5 && size < (real ? 1e7 : 1e15))
        || (Double.doubleToRawLongBits(size) & FRACTION_BITS) == 0) {
      return -1;
    }
    int digits = real ? 9 : 17;
    // 78913 / 2^18 is the logarithm of 2, so this is the right number of places or one too many.
    int places = digits - 1 - ((Math.getExponent(size) * 78913) >> 18);
    places -= size * TENS[places] >= TENS[digits] ? 1 : 0;
    double product = size * TENS[places];
    long whole = (long) product;
    double rest = (product - (double) whole) + Math.fma(size, TENS[places], -product);
    double reach = (real ? Math.ulp((float) size) : Math.ulp(size)) * TENS[places] / 2;
    int lastDigits = (int) (whole % 1000);
    for (int zeros = 3; zeros >= 0; zeros--) {
      double step = TENS[zeros];
      double nearest = Math.rint((lastDigits + rest) * TENTHS[zeros]) * step;
      double distance = Math.abs(lastDigits + rest - nearest);
      if (Math.abs(distance - reach) < DOUBT
          || (distance < reach && step * 0.5 - distance < DOUBT)) {
        return -1;
      } else if (distance < reach) {
        bytes[start] = '-';
        long number = whole - lastDigits + (long) nearest;
        int first = value < 0 ? start + 1 : start;
        // Most numbers that came from text or from a REAL end in many zeros, which need not be
        // written.
        return places > 8 && number % 100_000_000 == 0
            ? write(number / 100_000_000, places - 8, bytes, first)
            : write(number, places, bytes, first);
      }
    }
    return -1;
  }

  /**
   * Writes a whole number with a point before its last {@code places} digits, and no needless
   * zeros.
   */
  private static int write(long number, int places, byte[] bytes, int start) {
    int end = NumberOutput.outputLong(number, bytes, start + 1);
    int before = end - (start + 1) - places;
    if (before > 0) {
      for (int at = start; at < start + before; at++) {
        bytes[at] = bytes[at + 1];
      }
      bytes[start + before] = '.';
    } else {
      System.arraycopy(bytes, start + 1, bytes, start + 2 - before, end - start - 1);
      Arrays.fill(bytes, start, start + 2 - before, (byte) '0');
      bytes[start + 1] = '.';
      end = start + 2 + places;
    }
    while (bytes[end - 1] == '0' && bytes[end - 2] != '.') {
      end--;
    }
    return end;
  }
}
