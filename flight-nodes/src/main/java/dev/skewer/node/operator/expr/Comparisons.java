package dev.skewer.node.operator.expr;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.protocol.Expr;

/** Compares two columns of one layout. NaN equals NaN and is above every number. */
final class Comparisons {
  private static final int BELOW = 1;
  static final int SAME = 2;
  private static final int ABOVE = 4;

  private Comparisons() {}

  /** The outcomes that a comparison accepts, as bits; none if the function is no comparison. */
  static int accepted(Expr.Builtin function) {
    return switch (function) {
      case LESS -> BELOW;
      case LESS_OR_EQUAL -> BELOW | SAME;
      case EQUAL -> SAME;
      case GREATER_OR_EQUAL -> SAME | ABOVE;
      case GREATER -> ABOVE;
      case NOT_EQUAL -> BELOW | ABOVE;
      default -> 0;
    };
  }

  static Column compare(Expr.Builtin comparison, Column left, Column right) {
    int accepted = accepted(comparison);
    long[] truths = new long[left.size()];
    if (left instanceof LongColumn) {
      long[] a = left.longs();
      long[] b = right.longs();
      for (int row = 0; row < truths.length; row++) {
        truths[row] = verdict(accepted, a[row], b[row]);
      }
    } else if (left instanceof DoubleColumn) {
      double[] a = left.doubles();
      double[] b = right.doubles();
      for (int row = 0; row < truths.length; row++) {
        truths[row] = verdict(accepted, DoubleColumn.rank(a[row]), DoubleColumn.rank(b[row]));
      }
    } else {
      for (int row = 0; row < truths.length; row++) {
        truths[row] = verdict(accepted, left.compare(row, right, row), 0);
      }
    }
    return new LongColumn(truths, truths.length, Column.eitherNull(left, right));
  }

  static Column notDistinct(Column left, Column right) {
    long[] truths = new long[left.size()];
    for (int row = 0; row < truths.length; row++) {
      truths[row] = left.same(row, right, row) ? 1 : 0;
    }
    return new LongColumn(truths);
  }

  static int verdict(int accepted, long a, long b) {
    return (accepted >> ((a >= b ? 1 : 0) + (a > b ? 1 : 0))) & 1;
  }
}
