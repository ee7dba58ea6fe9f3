package dev.skewer.node.data.shape;

import java.util.Arrays;

/** An axis-aligned box, borders included. It is empty if it ends before it starts on some axis. */
public record Region(double[] from, double[] to) {
  public static Region empty(int width) {
    Region region = new Region(new double[width], new double[width]);
    Arrays.fill(region.from, Double.POSITIVE_INFINITY);
    Arrays.fill(region.to, Double.NEGATIVE_INFINITY);
    return region;
  }

  /** The smallest region around the first {@code size} values of each axis, NaN aside. */
  public static Region around(double[][] axes, int size) {
    Region region = empty(axes.length);
    for (int axis = 0; axis < axes.length; axis++) {
      region.cover(axis, axes[axis], 0, size);
    }
    return region;
  }

  /** Grows along one axis to hold {@code values[start]} up to {@code values[end]}. */
  public void cover(int axis, double[] values, int start, int end) {
    double least = from[axis];
    double greatest = to[axis];
    for (int i = start; i < end; i++) {
      double value = values[i];
      if (value < least) {
        least = value;
      }
      if (value > greatest) {
        greatest = value;
      }
    }
    from[axis] = least;
    to[axis] = greatest;
  }

  public int width() {
    return from.length;
  }

  public boolean isEmpty() {
    for (int axis = 0; axis < from.length; axis++) {
      if (from[axis] > to[axis]) {
        return true;
      }
    }
    return false;
  }

  public double extent(int axis) {
    return to[axis] - from[axis];
  }

  /** Whether two regions that are not empty may share a point; on the marked axes, a turn away. */
  public boolean meets(Region other, boolean[] wraps) {
    for (int axis = 0; axis < from.length; axis++) {
      boolean apart =
          wraps[axis]
              ? GreatCircle.eastward(from[axis], other.from[axis]) > extent(axis)
                  && GreatCircle.eastward(other.from[axis], from[axis]) > other.extent(axis)
              : other.from[axis] > to[axis] || other.to[axis] < from[axis];
      if (apart) {
        return false;
      }
    }
    return true;
  }

  /**
   * About how much of the other region's extent on an axis lies within this one's, if they meet.
   */
  public double shareCovered(Region other, int axis, boolean wraps) {
    if (other.extent(axis) == 0 || (wraps && extent(axis) >= 360)) {
      return 1;
    }
    double covered = 0;
    double start =
        wraps ? from[axis] + GreatCircle.eastward(from[axis], other.from[axis]) : other.from[axis];
    for (int turns = wraps ? 1 : 0; turns >= 0; turns--, start -= 360) {
      covered +=
          Math.max(0, Math.min(to[axis], start + other.extent(axis)) - Math.max(from[axis], start));
    }
    return covered / other.extent(axis);
  }

  public Region union(Region other) {
    Region union = new Region(new double[width()], new double[width()]);
    for (int axis = 0; axis < from.length; axis++) {
      union.from[axis] = Math.min(from[axis], other.from[axis]);
      union.to[axis] = Math.max(to[axis], other.to[axis]);
    }
    return union;
  }
}
