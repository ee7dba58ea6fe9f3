package dev.skewer.adapter.attached.shuffle;

import com.google.common.primitives.Doubles;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Expr;
import java.util.ArrayList;
import java.util.List;

/** Where the rows of one side of a similarity join must lie to match any row of the other. */
final class FootprintCondition {
  private static final double TURN = 360;
  private static final double POLE = 90;

  /** For what adding whole turns can lose. */
  private static final double SLACK_DEGREES = 1e-9;

  private final Shape shape;
  private final Region reached;

  /**
   * {@code extremes} is one row with the least and greatest value on each axis of the shape's left
   * side.
   */
  FootprintCondition(Shape shape, Batch extremes, List<ColumnType> types) {
    this.shape = shape;
    Region other = Region.empty(shape.width());
    for (int axis = 0; axis < shape.width(); axis++) {
      // NaN is the greatest value, and hides the greatest number.
      double limit = shape.isLatitude(axis) ? POLE : Double.MAX_VALUE;
      double least = coordinate(extremes.column(2 * axis), types.get(axis), -limit);
      double greatest = coordinate(extremes.column(2 * axis + 1), types.get(axis), limit);
      other.from()[axis] = Doubles.constrainToRange(least, -limit, limit);
      other.to()[axis] = Doubles.constrainToRange(greatest, -limit, limit);
    }
    reached = new Reach(shape).around(other);
  }

  private static double coordinate(Column column, ColumnType type, double otherwise) {
    if (column instanceof BytesColumn) {
      return otherwise;
    }
    double value = type.isFloating() ? column.doubles()[0] : (double) column.longs()[0];
    return Double.isNaN(value) ? otherwise : value;
  }

  /**
   * The condition on one axis. A latitude beyond a pole passes, so that it is reported as usual.
   */
  Expr condition(int axis, Expr coordinate) {
    double from = reached.from()[axis];
    double to = reached.to()[axis];
    if (shape.wraps(axis)) {
      return longitude(coordinate, from - SLACK_DEGREES, to + SLACK_DEGREES);
    }
    Expr within = Conditions.all(List.of(atLeast(coordinate, from), atMost(coordinate, to)));
    return shape.isLatitude(axis) && !within.equals(Conditions.TRUE)
        ? Conditions.any(
            List.of(
                within,
                atMost(coordinate, Math.nextDown(-POLE)),
                atLeast(coordinate, Math.nextUp(POLE))))
        : within;
  }

  /**
   * Rules out the gaps between the reach and its copies a turn away, over the usual conventions.
   */
  private static Expr longitude(Expr coordinate, double from, double to) {
    List<Expr> outsideGaps = new ArrayList<>();
    if (to - from < TURN && Math.abs(from) < 2 * TURN) {
      for (double turns = TURN * Math.floor((-TURN / 2 - to) / TURN);
          to + turns < TURN;
          turns += TURN) {
        outsideGaps.add(
            Conditions.any(
                List.of(atMost(coordinate, to + turns), atLeast(coordinate, from + turns + TURN))));
      }
    }
    return Conditions.all(outsideGaps);
  }

  private static Expr atLeast(Expr coordinate, double bound) {
    return bounded(Expr.Builtin.GREATER_OR_EQUAL, coordinate, bound, Math.floor(bound));
  }

  private static Expr atMost(Expr coordinate, double bound) {
    return bounded(Expr.Builtin.LESS_OR_EQUAL, coordinate, bound, Math.ceil(bound));
  }

  /** A bound beyond what the type can hold is left out. */
  private static Expr bounded(
      Expr.Builtin comparison, Expr coordinate, double bound, double whole) {
    ColumnType type = coordinate.type().isInteger() ? ColumnType.BIGINT : coordinate.type();
    if (type.isFloating()) {
      return Math.abs(bound) < Double.MAX_VALUE
          ? Conditions.test(comparison, coordinate, Expr.Literal.of(bound, ColumnType.DOUBLE))
          : Conditions.TRUE;
    }
    double limit =
        switch (type.kind()) {
          case BIGINT, TIMESTAMP -> 1e17;
          case DATE -> 1e6;
          case DECIMAL ->
              type.layout() == ColumnType.Layout.LONGS ? Math.pow(10, type.precision()) : 0;
          default -> 0;
        };
    return Math.abs(whole) < limit
        ? Conditions.test(
            comparison, coordinate, Expr.Literal.of(Values.ofLong((long) whole, type), type))
        : Conditions.TRUE;
  }
}
