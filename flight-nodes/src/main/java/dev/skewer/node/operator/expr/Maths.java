package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableMap;
import com.google.common.math.DoubleMath;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleUnaryOperator;

/**
 * Functions of doubles, as IEEE 754 has them: outside its domain a function gives NaN or an
 * infinity.
 */
public final class Maths {
  private static final Map<String, DoubleUnaryOperator> OF_ONE =
      ImmutableMap.<String, DoubleUnaryOperator>builder()
          .put("FLOOR", Math::floor)
          .put("CEIL", Math::ceil)
          .put("SIGN", Math::signum)
          .put("ROUND", Maths::roundHalfAway)
          .put("TRUNCATE", x -> x < 0 ? Math.ceil(x) : Math.floor(x))
          .put("EXP", Math::exp)
          .put("LN", Math::log)
          .put("LOG10", Math::log10)
          .put("LOG2", Maths::log2)
          .put("CBRT", Math::cbrt)
          .put("SIN", Math::sin)
          .put("COS", Math::cos)
          .put("TAN", Math::tan)
          .put("ASIN", Math::asin)
          .put("ACOS", Math::acos)
          .put("ATAN", Math::atan)
          .put("LOG", Math::log10)
          .put("COT", x -> 1 / Math.tan(x))
          .put("SINH", Math::sinh)
          .put("COSH", Math::cosh)
          .put("TANH", Math::tanh)
          .put("ASINH", Maths::asinh)
          .put("ACOSH", x -> x < 1 ? Double.NaN : asinh(Math.sqrt(x - 1) * Math.sqrt(x + 1)))
          .put("ATANH", x -> (Math.log1p(x) - Math.log1p(-x)) / 2)
          .put("RADIANS", Math::toRadians)
          .put("DEGREES", Math::toDegrees)
          .buildOrThrow();

  private static final Map<String, DoubleBinaryOperator> OF_TWO =
      Map.of(
          "POWER",
          Maths::power,
          "ATAN2",
          Math::atan2,
          "LOG",
          (base, x) -> log2(x) / log2(base),
          "ROUND",
          (x, digits) -> rounded(x, digits, RoundingMode.HALF_UP),
          "TRUNCATE",
          (x, digits) -> rounded(x, digits, RoundingMode.DOWN));

  /** No double has digits further from the point. */
  private static final int MAX_DIGITS = 400;

  private Maths() {}

  public static boolean knows(String name, int arguments) {
    return arguments == 1 ? OF_ONE.containsKey(name) : arguments == 2 && OF_TWO.containsKey(name);
  }

  static Column apply(String name, List<Column> arguments) {
    double[] x = arguments.get(0).doubles();
    double[] results = new double[arguments.get(0).size()];
    if (arguments.size() == 1) {
      DoubleUnaryOperator function = requireNonNull(OF_ONE.get(name));
      Arrays.setAll(results, row -> function.applyAsDouble(x[row]));
    } else {
      DoubleBinaryOperator function = requireNonNull(OF_TWO.get(name));
      double[] y = arguments.get(1).doubles();
      Arrays.setAll(results, row -> function.applyAsDouble(x[row], y[row]));
    }
    return new DoubleColumn(results, results.length, Column.anyNull(arguments));
  }

  /** Exact for powers of two. */
  private static double log2(double x) {
    return x > 0 && Double.isFinite(x) && DoubleMath.isPowerOfTwo(x)
        ? DoubleMath.log2(x, RoundingMode.FLOOR)
        : DoubleMath.log2(x);
  }

  /** Written so that neither a tiny nor a huge number loses its digits. */
  private static double asinh(double x) {
    double size = Math.abs(x);
    return Math.copySign(
        size > 1e8
            ? Math.log(size) + Math.log(2)
            : Math.log1p(size + size * size / (1 + Math.hypot(1, size))),
        x);
  }

  private static double rounded(double x, double digits, RoundingMode mode) {
    return Double.isFinite(x)
        ? BigDecimal.valueOf(x)
            .setScale(Ints.constrainToRange((int) digits, -MAX_DIGITS, MAX_DIGITS), mode)
            .doubleValue()
        : x;
  }

  private static double power(double x, double y) {
    if (y == 0.5) {
      return x == Double.NEGATIVE_INFINITY ? -x : Math.sqrt(x);
    } else if (x == 1 || (x == -1 && Double.isInfinite(y))) {
      return 1;
    }
    return y == 2 ? x * x : Math.pow(x, y);
  }

  private static double roundHalfAway(double x) {
    double size = Math.abs(x);
    return Math.copySign(size % 1 >= 0.5 ? Math.ceil(size) : Math.floor(size), x);
  }
}
