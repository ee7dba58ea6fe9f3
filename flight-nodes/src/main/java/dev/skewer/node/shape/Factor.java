package dev.skewer.node.shape;

import java.util.List;

/** A set of offsets over some consecutive axes; a {@link Shape} is a product of these. */
public sealed interface Factor {
  /** How many axes it takes. */
  int width();

  /** A factor that depends on the offsets alone, wherever the left cell lies. */
  sealed interface Flat extends Factor {
    /** The least offset along one of its axes that can match. */
    double lowest(int axis);

    /** The greatest offset along one of its axes that can match. */
    double highest(int axis);

    boolean contains(double[] offsets);
  }

  /** Each offset within its own range. */
  record Box(List<Double> from, List<Double> to) implements Flat {
    @Override
    public int width() {
      return from.size();
    }

    @Override
    public double lowest(int axis) {
      return from.get(axis);
    }

    @Override
    public double highest(int axis) {
      return to.get(axis);
    }

    @Override
    public boolean contains(double[] offsets) {
      for (int axis = 0; axis < offsets.length; axis++) {
        if (!(offsets[axis] >= from.get(axis) && offsets[axis] <= to.get(axis))) {
          return false;
        }
      }
      return true;
    }
  }

  /** Offsets whose p-norm is at most the radius; {@code p} may be infinite. */
  record Ball(int width, double p, double radius) implements Flat {
    @Override
    public double lowest(int axis) {
      return -radius;
    }

    @Override
    public double highest(int axis) {
      return radius;
    }

    @Override
    public boolean contains(double[] offsets) {
      return norm(offsets, p) <= radius;
    }

    static double norm(double[] offsets, double p) {
      double largest = 0;
      double sum = 0;
      for (double offset : offsets) {
        largest = Math.max(largest, Math.abs(offset));
        sum += p == 2 ? offset * offset : Math.abs(offset);
      }
      if (p == Double.POSITIVE_INFINITY || largest == 0) {
        return largest;
      }
      if (p == 1 || (p == 2 && largest > 1e-150 && largest < 1e150)) {
        return p == 1 ? sum : Math.sqrt(sum);
      }
      // Scaled by the largest offset, so that no power overflows or vanishes.
      double scaled = 0;
      for (double offset : offsets) {
        scaled += Math.pow(Math.abs(offset) / largest, p);
      }
      return largest * Math.pow(scaled, 1 / p);
    }
  }

  /**
   * Points of a sphere within a great-circle distance. Its axes are longitude, then latitude.
   *
   * @param perDegree the radius's units in one degree: 1 for degrees, or metres on the Earth
   */
  record Cap(double radius, double perDegree) implements Factor {
    @Override
    public int width() {
      return 2;
    }

    public double degrees() {
      return radius / perDegree;
    }

    public boolean contains(double lon1, double lat1, double lon2, double lat2) {
      return GreatCircle.degrees(lon1, lat1, lon2, lat2) * perDegree <= radius;
    }
  }
}
