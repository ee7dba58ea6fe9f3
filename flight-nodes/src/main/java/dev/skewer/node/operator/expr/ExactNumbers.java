package dev.skewer.node.operator.expr;

import com.google.common.collect.ImmutableMap;
import com.google.common.math.BigIntegerMath;
import dev.skewer.node.error.SqlState;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.function.LongBinaryOperator;

/** The functions of integers and decimals, which never pass through a double. */
final class ExactNumbers {
  static final ImmutableMap<String, Scalars.Function> FUNCTIONS =
      ImmutableMap.<String, Scalars.Function>builder()
          .put("ROUND", row -> rounded(row, RoundingMode.HALF_UP))
          .put("TRUNCATE", row -> rounded(row, RoundingMode.DOWN))
          .put("FLOOR", row -> rounded(row, RoundingMode.FLOOR))
          .put("CEIL", row -> rounded(row, RoundingMode.CEILING))
          .put("SIGN", row -> row.exact(0).signum())
          .put("DIV", ExactNumbers::wholeQuotient)
          .put("GCD", row -> integer(row, 0).gcd(integer(row, 1)))
          .put("LCM", ExactNumbers::leastCommonMultiple)
          .put("FACTORIAL", ExactNumbers::factorial)
          .put("WIDTH_BUCKET", ExactNumbers::bucket)
          .put("BITAND", row -> bitwise(row, (a, b) -> a & b))
          .put("BITOR", row -> bitwise(row, (a, b) -> a | b))
          .put("BITXOR", row -> bitwise(row, (a, b) -> a ^ b))
          .put("BITNOT", row -> ~row.whole(0))
          .put(
              "LEFTSHIFT",
              row ->
                  isLong(row)
                      ? row.whole(0) << row.whole(1)
                      : (long) ((int) row.whole(0) << row.whole(1)))
          .put(
              "RIGHTSHIFT",
              row ->
                  isLong(row)
                      ? row.whole(0) >> row.whole(1)
                      : (long) ((int) row.whole(0) >> row.whole(1)))
          .put(
              "TO_HEX",
              row ->
                  isLong(row)
                      ? Long.toHexString(row.whole(0))
                      : Integer.toHexString((int) row.whole(0)))
          .buildOrThrow();

  /** Rounding further from the point than this changes no NUMERIC, or makes every one zero. */
  private static final int MAX_PLACES = 10_001;

  private static final int MAX_FACTORIAL = 3000;

  private ExactNumbers() {}

  private static boolean isLong(Arguments row) {
    return row.types().get(0).width() > Integer.BYTES;
  }

  private static BigInteger integer(Arguments row, int index) {
    return BigInteger.valueOf(row.whole(index));
  }

  private static Object bitwise(Arguments row, LongBinaryOperator operator) {
    if (!(row.value(0) instanceof byte[] first && row.value(1) instanceof byte[] second)) {
      return operator.applyAsLong(row.whole(0), row.whole(1));
    }
    if (first.length != second.length) {
      throw SqlState.BAD_ARGUMENT.error("bytes of different lengths cannot be combined bit by bit");
    }
    for (int i = 0; i < first.length; i++) {
      first[i] = (byte) operator.applyAsLong(first[i], second[i]);
    }
    return first;
  }

  private static BigDecimal rounded(Arguments row, RoundingMode mode) {
    BigDecimal value = row.exact(0);
    long places = row.has(1) ? Math.max(-MAX_PLACES, row.position(1)) : 0;
    return places >= value.scale() ? value : value.setScale((int) places, mode);
  }

  private static BigDecimal wholeQuotient(Arguments row) {
    if (row.exact(1).signum() == 0) {
      throw SqlState.DIVISION_BY_ZERO.error("division by zero");
    }
    return row.exact(0).divide(row.exact(1), 0, RoundingMode.DOWN);
  }

  private static BigInteger leastCommonMultiple(Arguments row) {
    BigInteger product = integer(row, 0).multiply(integer(row, 1)).abs();
    return product.signum() == 0 ? product : product.divide(integer(row, 0).gcd(integer(row, 1)));
  }

  private static BigInteger factorial(Arguments row) {
    if (row.whole(0) < 0 || row.whole(0) > MAX_FACTORIAL) {
      throw SqlState.OUT_OF_RANGE.error(
          "factorial takes a number from 0 to %d, and not %d", MAX_FACTORIAL, row.whole(0));
    }
    return BigIntegerMath.factorial((int) row.whole(0));
  }

  /**
   * Which of some equal buckets from one bound to the other holds a value: 0 before the first, and
   * one more than their count after the last.
   */
  private static long bucket(Arguments row) {
    long count = row.whole(3);
    boolean finite =
        Double.isFinite(row.floating(1))
            && Double.isFinite(row.floating(2))
            && !Double.isNaN(row.floating(0));
    if (!finite || count < 1 || row.exact(1).compareTo(row.exact(2)) == 0) {
      throw SqlState.BAD_ARGUMENT.error(
          "width_bucket takes a number, two different finite bounds, and a count of 1 or more");
    }
    BigDecimal width = row.exact(2).subtract(row.exact(1));
    if (Double.isInfinite(row.floating(0))) {
      return row.floating(0) * width.signum() < 0 ? 0 : Math.addExact(count, 1);
    }
    BigDecimal before =
        row.exact(0)
            .subtract(row.exact(1))
            .multiply(BigDecimal.valueOf(count))
            .divide(width, 0, RoundingMode.FLOOR);
    return Math.addExact(
        before.max(BigDecimal.ONE.negate()).min(BigDecimal.valueOf(count)).longValue(), 1);
  }
}
