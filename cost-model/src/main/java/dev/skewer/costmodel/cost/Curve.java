package dev.skewer.costmodel.cost;

import java.util.Collection;
import java.util.DoubleSummaryStatistics;

/**
 * The nanoseconds that an engine takes for an amount of work: a quadratic, as in Gupta's Algorithm
 * 3, after a fixed cost for starting at all.
 *
 * @param reach the largest amount that was measured; beyond it the curve goes on straight
 */
public record Curve(double fixed, double linear, double quadratic, double reach) {
  /** A bend is believed only from this many measurements, whose amounts differ by this factor. */
  private static final int MIN_POINTS_TO_BEND = 6;

  private static final double MIN_SPAN_TO_BEND = 4;

  /** How long an amount of work took. */
  public record Point(double amount, double nanos) {}

  public static Curve straight(double fixed, double linear) {
    return new Curve(fixed, linear, 0, 0);
  }

  public double nanos(double amount) {
    return amount <= 0 ? 0 : fixed + amount * (linear + quadratic * Math.min(amount, reach));
  }

  /**
   * The curve with this one's fixed cost that fits the points by least squares, and never falls.
   */
  public Curve fit(Collection<Point> points) {
    if (points.isEmpty()) {
      return this;
    }
    DoubleSummaryStatistics amounts =
        points.stream().mapToDouble(Point::amount).summaryStatistics();
    double x2 = 0;
    double x3 = 0;
    double x4 = 0;
    double xy = 0;
    double x2y = 0;
    for (Point point : points) {
      double x = point.amount / amounts.getMax();
      double y = Math.max(point.nanos - fixed, point.nanos / 2);
      x2 += x * x;
      x3 += x * x * x;
      x4 += x * x * x * x;
      xy += x * y;
      x2y += x * x * y;
    }
    double reached = amounts.getMax();
    if (points.size() >= MIN_POINTS_TO_BEND && reached >= MIN_SPAN_TO_BEND * amounts.getMin()) {
      double determinant = x2 * x4 - x3 * x3;
      double slope = (xy * x4 - x2y * x3) / determinant;
      double bend = (x2y * x2 - xy * x3) / determinant;
      if (slope > 0 && bend > 0) {
        return new Curve(fixed, slope / reached, bend / reached / reached, reached);
      }
    }
    return straight(fixed, xy / x2 / reached);
  }
}
