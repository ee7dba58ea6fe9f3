package dev.skewer.node.data.shape;

import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Where a shape can reach from a left point or region: a box that holds every possible match, with
 * slack for rounding. Partitioning and indexes use only this box; the shape itself then decides.
 *
 * <p>On a longitude the box may run past 0 or 360, and stands for the same meridians a turn away.
 */
public final class Reach {
  /** Relative slack, a few times what converting to double and subtracting can lose. */
  private static final double SLACK = 1e-15;

  private final double[] lowest;
  private final double[] highest;
  private final @Nullable CapBounds[] longitudes;

  public Reach(Shape shape) {
    lowest = new double[shape.width()];
    highest = new double[shape.width()];
    longitudes = new CapBounds[shape.width()];
    int axis = 0;
    for (Factor factor : shape.factors()) {
      if (factor instanceof Factor.Cap cap) {
        CapBounds bounds = new CapBounds(cap);
        longitudes[axis] = bounds;
        lowest[axis + 1] = -bounds.latitudeReach();
        highest[axis + 1] = bounds.latitudeReach();
      } else {
        for (int i = 0; i < factor.width(); i++) {
          lowest[axis + i] = below(((Factor.Flat) factor).lowest(i) * shape.steps().get(axis + i));
          highest[axis + i] =
              above(((Factor.Flat) factor).highest(i) * shape.steps().get(axis + i));
        }
      }
      axis += factor.width();
    }
  }

  public int width() {
    return lowest.length;
  }

  /** The bounds of the cap whose longitude this axis is, or null if it is none. */
  public @Nullable CapBounds cap(int axis) {
    return longitudes[axis];
  }

  /** The least coordinate that {@code x} can match, on an axis that does not wrap. */
  public double from(int axis, double x) {
    return below(x) + lowest[axis];
  }

  /** The greatest coordinate that {@code x} can match, on an axis that does not wrap. */
  public double to(int axis, double x) {
    return above(x) + highest[axis];
  }

  /** The widest stretch of an axis that one point of the region can match. */
  public double window(int axis, Region region) {
    CapBounds cap = longitudes[axis];
    if (cap == null) {
      return highest[axis] - lowest[axis];
    }
    return 2
        * cap.longitudeReach(
            Math.max(Math.abs(region.from()[axis + 1]), Math.abs(region.to()[axis + 1])));
  }

  /**
   * How many windows fit across the region on an axis; infinitely many if a window has no width.
   */
  public double windowsAcross(int axis, Region region) {
    return region.extent(axis) > 0
        ? Math.min(region.extent(axis), Double.MAX_VALUE) / window(axis, region)
        : 0;
  }

  /** About what share of a region one point's reach covers. */
  public double shareReached(Region region) {
    double share = 1;
    for (int axis = 0; axis < width(); axis++) {
      // A window without width still holds one value.
      share *=
          window(axis, region) == 0
              ? 1 / (1 + region.extent(axis))
              : 1 / Math.max(1, windowsAcross(axis, region));
    }
    return share;
  }

  /** The axis along which cutting the region keeps the most points apart. */
  public int widestAxis(Region region) {
    int widest = 0;
    for (int axis = 1; axis < width(); axis++) {
      widest = windowsAcross(axis, region) > windowsAcross(widest, region) ? axis : widest;
    }
    return widest;
  }

  /** Whether a match can lie any distance away on every axis, so that space cannot be divided. */
  public boolean isUnbounded() {
    return IntStream.range(0, width())
        .allMatch(axis -> Double.isInfinite(highest[axis] - lowest[axis]));
  }

  /** Everywhere that some point of the region can match. */
  public Region around(Region left) {
    if (left.isEmpty()) {
      return Region.empty(width());
    }
    Region right = Region.empty(width());
    for (int axis = 0; axis < width(); axis++) {
      double half = longitudes[axis] == null ? 0 : window(axis, left) / 2;
      right.from()[axis] =
          Math.max(
              -Double.MAX_VALUE, from(axis, Math.max(-Double.MAX_VALUE, left.from()[axis])) - half);
      right.to()[axis] =
          Math.min(Double.MAX_VALUE, to(axis, Math.min(Double.MAX_VALUE, left.to()[axis])) + half);
    }
    return right;
  }

  private static double below(double x) {
    return Double.isInfinite(x) ? x : x - SLACK * Math.abs(x);
  }

  private static double above(double x) {
    return Double.isInfinite(x) ? x : x + SLACK * Math.abs(x);
  }
}
