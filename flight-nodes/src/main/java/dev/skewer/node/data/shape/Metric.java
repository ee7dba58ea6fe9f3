package dev.skewer.node.data.shape;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The distance by which NEAREST ranks, in a form that suits a search. Rows become points of a plain
 * space: a position on a sphere is its unit vector, and any other is its coordinates.
 *
 * <p>A <i>key</i> grows with the distance, and is cheaper to get. For the Euclidean norm it is the
 * square. Keys are rounded otherwise than the exact distances are, so a search takes all that lies
 * within a {@linkplain #widened widened} key, and leaves the ranking to those.
 */
public final class Metric {
  private static final double RELATIVE_SLACK = 1e-9;

  /** What rounding can move a point by, over the size of its coordinates. */
  private static final double ROUNDING = 4e-15;

  private final Shape shape;
  private final Factor first;
  private final boolean onSphere;
  private final boolean squares;

  private Metric(Shape shape) {
    this.shape = shape;
    this.first = shape.factors().get(0);
    this.onSphere = first instanceof Factor.Cap;
    this.squares =
        first instanceof Factor.Ball ball ? ball.p() == 2 : !(first instanceof Factor.EarthMover);
  }

  /** Null unless the shape's first factor measures by a norm. */
  public static @Nullable Metric of(Shape shape) {
    Factor first = shape.factors().get(0);
    boolean isNorm =
        first instanceof Factor.Ball ball
            ? ball.p() >= 1
            : first instanceof Factor.Cap
                || first instanceof Factor.EarthMover
                || first instanceof Factor.Box;
    return isNorm ? new Metric(shape) : null;
  }

  /** How many numbers a point has. */
  public int width() {
    return onSphere ? 3 : first.width();
  }

  /** Whether a key is the sum of the squares of the offsets. */
  public boolean isSumOfSquares() {
    return squares;
  }

  /** Writes a row's point from {@code into[at]} on. */
  public void put(double[][] axes, int row, double[] into, int at) {
    if (onSphere) {
      UnitVectors.put(axes[0][row], axes[1][row], into, at);
      return;
    }
    for (int axis = 0; axis < first.width(); axis++) {
      into[at + axis] = axes[axis][row] / shape.steps().get(axis);
    }
  }

  /** The key of the offsets between two points. */
  public double keyOf(double[] offsets) {
    return squares ? keyOf(Factor.Ball.norm(offsets, 2)) : ((Factor.Flat) first).distance(offsets);
  }

  /** The least key of any offsets that are at least this large on each axis. */
  public double leastKeyOf(double[] gaps) {
    return first instanceof Factor.EarthMover
        ? Factor.Ball.norm(gaps, Double.POSITIVE_INFINITY)
        : keyOf(gaps);
  }

  private double keyOf(double length) {
    return squares ? length * length : length;
  }

  private double lengthOf(double key) {
    return squares ? Math.sqrt(key) : key;
  }

  /**
   * A key beyond which every point is surely farther. {@code size} is the largest number of the
   * point that is measured from.
   */
  public double widened(double key, double size) {
    // The last term covers squares that are too small for a double.
    return keyOf(lengthOf(key) * (1 + RELATIVE_SLACK) + ROUNDING * width() * (onSphere ? 1 : size))
        + Double.MIN_NORMAL;
  }

  /** The key of the farthest match, which may be infinite. */
  public double farthestKey() {
    if (first instanceof Factor.Cap cap) {
      return cap.degrees() >= 180
          ? Double.POSITIVE_INFINITY
          : keyOf(2 * Math.sin(Math.toRadians(cap.degrees()) / 2));
    } else if (first instanceof Factor.Box box) {
      return keyOf(
          IntStream.range(0, box.width())
              .mapToDouble(
                  axis -> Math.max(Math.abs(box.lowest(axis)), Math.abs(box.highest(axis))))
              .toArray());
    }
    return keyOf(((Factor.Flat) first).highest(0));
  }

  /**
   * On an axis of the first factor, how far from a row a point within this key can lie. It is in
   * degrees, or in the axis's own steps.
   */
  public double reachOf(double key, int axis, double[][] axes, int row) {
    double length = lengthOf(key);
    if (!onSphere) {
      return length * shape.steps().get(axis);
    }
    // Up to a chord of 1, an angle is at most this series, and a cosine is at least its chord.
    double angle = length > 1 ? 180 : Math.toDegrees(length * (1 + length * length / 20));
    double cosine = 1 - (Math.abs(axes[1][row]) + angle) / 90;
    return axis == 1 ? angle : angle / Math.max(0, cosine);
  }

  /** The least key from a row to any place in a region of the shape's axes. */
  public double leastKeyTo(Region region, double[][] axes, int row) {
    if (onSphere) {
      return leastChordSquared(region, axes[0][row], axes[1][row]);
    }
    double[] gaps = new double[first.width()];
    Arrays.setAll(
        gaps,
        axis ->
            Math.max(
                    0,
                    Math.max(
                        region.from()[axis] - axes[axis][row], axes[axis][row] - region.to()[axis]))
                / shape.steps().get(axis));
    return leastKeyOf(gaps);
  }

  /**
   * The closest place lies on the region's nearest meridian. Turned so that this is the meridian 0,
   * the point has a foot on its great circle, which counts if it is within the region's latitudes.
   */
  private static double leastChordSquared(Region region, double longitude, double latitude) {
    double east = GreatCircle.eastward(region.from()[0] % 360, longitude % 360);
    double[] point =
        UnitVectors.of(
            east <= region.extent(0) || !(region.extent(0) < 360)
                ? 0
                : Math.min(east - region.extent(0), 360 - east),
            latitude);
    double[] south = UnitVectors.of(0, region.from()[1]);
    double[] north = UnitVectors.of(0, region.to()[1]);
    if (point[0] > 0
        && south[0] * point[2] >= south[2] * point[0]
        && north[0] * point[2] <= north[2] * point[0]) {
      double sineSquared = Math.min(1, point[1] * point[1]);
      return 2 * sineSquared / (1 + Math.sqrt(point[0] * point[0] + point[2] * point[2]));
    }
    return Math.min(
        UnitVectors.chordSquared(south, 0, point), UnitVectors.chordSquared(north, 0, point));
  }

  /**
   * The axes on which a match must lie within the shape's {@link Reach}, which its distance alone
   * does not ensure.
   */
  public int[] boundedAxes() {
    return IntStream.range(first instanceof Factor.Box ? 0 : first.width(), shape.width())
        .filter(axis -> !shape.wraps(axis))
        .toArray();
  }
}
