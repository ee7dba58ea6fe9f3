package dev.skewer.node.operator.expr;

import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Decimals;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Expr;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One arithmetic operator on columns. Integers and decimals fail on overflow and on division by
 * zero; floating-point numbers follow IEEE 754. A unary operator ignores its second operand.
 */
record Arithmetic(
    Expr.Builtin operator, ColumnType leftType, ColumnType rightType, ColumnType type) {
  Column apply(Column left, Column right) {
    boolean[] nulls = Column.eitherNull(left, right);
    if (type.isFloating()) {
      return new DoubleColumn(
          doubles(left.doubles(), right.doubles(), left.size()), left.size(), nulls);
    }
    if (type.isInteger()) {
      return new LongColumn(
          integers(left.longs(), right.longs(), left.size(), nulls), left.size(), nulls);
    }
    long[] unscaled = shortDecimals(left, right);
    try {
      return unscaled == null
          ? longDecimals(left, right)
          : Decimals.of(unscaled, left.size(), nulls, type);
    } catch (ArithmeticException outOfRange) {
      return longDecimals(left, right);
    }
  }

  /** Null unless the results need no rounding and everything fits a long. */
  private long @Nullable [] shortDecimals(Column left, Column right) {
    boolean product =
        operator == Expr.Builtin.MULTIPLY && type.scale() == leftType.scale() + rightType.scale();
    boolean sum =
        (operator == Expr.Builtin.ADD || operator == Expr.Builtin.SUBTRACT)
            && type.scale() >= Math.max(leftType.scale(), rightType.scale());
    if ((!product && !sum)
        || Stream.of(type, leftType, rightType).anyMatch(ColumnType.NUMERIC::equals)) {
      return null;
    }
    try {
      long[] a = Decimals.unscaled(left, product ? 0 : type.scale() - leftType.scale());
      long[] b = Decimals.unscaled(right, product ? 0 : type.scale() - rightType.scale());
      long[] results = new long[left.size()];
      boolean adds = operator == Expr.Builtin.ADD;
      for (int row = 0; row < results.length; row++) {
        if (product) {
          results[row] = Math.multiplyExact(a[row], b[row]);
        } else {
          results[row] = adds ? Math.addExact(a[row], b[row]) : Math.subtractExact(a[row], b[row]);
        }
      }
      return results;
    } catch (ArithmeticException tooLong) {
      return null;
    }
  }

  private Column longDecimals(Column left, Column right) {
    ColumnBuilder results = new ColumnBuilder(type, left.size());
    for (int row = 0; row < left.size(); row++) {
      Object a = Values.get(left, leftType, row);
      Object b = Values.get(right, rightType, row);
      Values.add(
          results,
          type,
          a == null || b == null ? null : Casts.cast(decimal(exact(a), exact(b)), type));
    }
    return results.build();
  }

  private double[] doubles(double[] a, double[] b, int size) {
    double[] results = new double[size];
    switch (operator) {
      case ADD -> {
        for (int row = 0; row < size; row++) {
          results[row] = a[row] + b[row];
        }
      }
      case SUBTRACT -> {
        for (int row = 0; row < size; row++) {
          results[row] = a[row] - b[row];
        }
      }
      case MULTIPLY -> {
        for (int row = 0; row < size; row++) {
          results[row] = a[row] * b[row];
        }
      }
      case DIVIDE -> {
        for (int row = 0; row < size; row++) {
          results[row] = a[row] / b[row];
        }
      }
      case MODULO -> Arrays.setAll(results, row -> a[row] % b[row]);
      case NEGATE -> Arrays.setAll(results, row -> -a[row]);
      default -> Arrays.setAll(results, row -> Math.abs(a[row]));
    }
    for (int row = 0; type.kind() == ColumnType.Kind.REAL && row < size; row++) {
      results[row] = (float) results[row];
    }
    return results;
  }

  /**
   * Adds, subtracts or multiplies numbers of at most 32 bits, which cannot overflow a long, in
   * loops that the compiler vectorises. False if some result is out of range, even if only under a
   * NULL.
   */
  private boolean narrowIntegers(long[] a, long[] b, long[] results) {
    switch (operator) {
      case ADD -> {
        for (int row = 0; row < results.length; row++) {
          results[row] = a[row] + b[row];
        }
      }
      case SUBTRACT -> {
        for (int row = 0; row < results.length; row++) {
          results[row] = a[row] - b[row];
        }
      }
      case MULTIPLY -> {
        for (int row = 0; row < results.length; row++) {
          results[row] = a[row] * b[row];
        }
      }
      default -> {
        return false;
      }
    }
    long half = type.maxInteger() + 1;
    long bits = 0;
    for (long result : results) {
      bits |= result + half;
    }
    return (bits & (-2 * half)) == 0;
  }

  private long[] integers(long[] a, long[] b, int size, boolean @Nullable [] nulls) {
    long[] results = new long[size];
    if (Math.max(type.width(), Math.max(leftType.width(), rightType.width())) <= Integer.BYTES
        && narrowIntegers(a, b, results)) {
      return results;
    }
    long max = type.maxInteger();
    Expr.Builtin function = operator;
    int row = 0;
    try {
      for (; row < size; row++) {
        if (nulls == null || !nulls[row]) {
          long result = integer(function, a[row], b[row]);
          if (result > max || result < ~max) {
            throw new ArithmeticException();
          }
          results[row] = result;
        }
      }
    } catch (ArithmeticException e) {
      throw Casts.outOfRange(decimal(BigDecimal.valueOf(a[row]), BigDecimal.valueOf(b[row])), type);
    }
    return results;
  }

  private static long integer(Expr.Builtin function, long a, long b) {
    return switch (function) {
      case ADD -> Math.addExact(a, b);
      case SUBTRACT -> Math.subtractExact(a, b);
      case MULTIPLY -> Math.multiplyExact(a, b);
      case DIVIDE -> b == -1 ? Math.negateExact(a) : a / b;
      case MODULO -> a % b;
      case NEGATE -> Math.negateExact(a);
      default -> Math.absExact(a);
    };
  }

  private BigDecimal decimal(BigDecimal a, BigDecimal b) {
    if (b.signum() == 0 && (operator == Expr.Builtin.DIVIDE || operator == Expr.Builtin.MODULO)) {
      throw SqlState.DIVISION_BY_ZERO.error("division by zero");
    }
    return switch (operator) {
      case ADD -> a.add(b);
      case SUBTRACT -> a.subtract(b);
      case MULTIPLY -> a.multiply(b);
      case DIVIDE ->
          a.divide(
              b,
              type.equals(ColumnType.NUMERIC) ? quotientScale(a, b) : type.scale(),
              RoundingMode.HALF_UP);
      case MODULO -> a.remainder(b);
      case NEGATE -> a.negate();
      default -> a.abs();
    };
  }

  /**
   * Keeps 18 places, or more if an operand has more or if those would be fewer than twelve
   * significant digits.
   */
  private static int quotientScale(BigDecimal a, BigDecimal b) {
    int leadingZeros = (b.precision() - b.scale()) - (a.precision() - a.scale());
    boolean tiny = FixedScale.TYPE.scale() - leadingZeros < 12;
    return Ints.max(FixedScale.TYPE.scale() + (tiny ? leadingZeros : 0), a.scale(), b.scale());
  }

  private static BigDecimal exact(Object number) {
    return number instanceof BigDecimal decimal
        ? decimal
        : BigDecimal.valueOf(((Number) number).longValue());
  }
}
