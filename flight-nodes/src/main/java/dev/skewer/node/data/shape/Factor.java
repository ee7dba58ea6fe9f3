package dev.skewer.node.data.shape;

import com.google.common.collect.Comparators;
import com.google.common.collect.ImmutableSortedSet;
import com.google.common.math.DoubleMath;
import com.google.common.primitives.Doubles;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/** A set of offsets over some consecutive axes; a {@link Shape} is a product of these. */
public sealed interface Factor {
  /** How many axes it takes. */
  int width();

  /** The factor with every offset negated, which relates the same cells with the sides swapped. */
  default Factor mirrored() {
    return this;
  }

  /**
   * The factor with its radius multiplied, for the kinds whose radius may differ from row to row.
   */
  default Factor scaled(double by) {
    throw new UnsupportedOperationException();
  }

  /** A size of 0 stays 0, even times infinity. */
  private static double times(double size, double by) {
    return size == 0 ? 0 : size * by;
  }

  /** A factor that depends on the offsets alone, wherever the left cell lies. */
  sealed interface Flat extends Factor {
    /** The least offset along one of its axes that can match. */
    double lowest(int axis);

    /** The greatest offset along one of its axes that can match. */
    double highest(int axis);

    boolean contains(double[] offsets);

    /** The same factor for offsets that are counted in steps of this many decimal places. */
    default Flat inSteps(int places) {
      return this;
    }

    /** What NEAREST ranks by. */
    default double distance(double[] offsets) {
      return Ball.norm(offsets, 2);
    }
  }

  /**
   * A range on one axis that only narrows the search, for a condition in plain SQL. It need not be
   * tested exactly, since that condition is.
   */
  record Bounds(double from, double to) implements Flat {
    @Override
    public Factor scaled(double by) {
      return new Bounds(times(from, by), times(to, by));
    }

    @Override
    public int width() {
      return 1;
    }

    @Override
    public double lowest(int axis) {
      return from;
    }

    @Override
    public double highest(int axis) {
      return to;
    }

    @Override
    public boolean contains(double[] offsets) {
      return offsets[0] >= from && offsets[0] <= to;
    }

    @Override
    public Factor mirrored() {
      return new Bounds(-to, -from);
    }
  }

  /** Offsets of which at most {@code differing} are not zero. */
  record Hamming(int width, int differing) implements Flat {
    @Override
    public double lowest(int axis) {
      return -highest(axis);
    }

    @Override
    public double highest(int axis) {
      return differing == 0 ? 0 : Double.POSITIVE_INFINITY;
    }

    @Override
    public boolean contains(double[] offsets) {
      return distance(offsets) <= differing;
    }

    @Override
    public double distance(double[] offsets) {
      int count = 0;
      for (double offset : offsets) {
        count += offset == 0 ? 0 : 1;
      }
      return count;
    }
  }

  /**
   * The earth mover's distance: offsets whose running sums add up, in size, to at most the radius.
   */
  record EarthMover(int width, double radius) implements Flat {
    @Override
    public Factor scaled(double by) {
      return new EarthMover(width, times(radius, by));
    }

    @Override
    public Flat inSteps(int places) {
      return new EarthMover(width, shifted(radius, places));
    }

    @Override
    public double lowest(int axis) {
      return -highest(axis);
    }

    /** An offset is the difference of two running sums, which together are at most the radius. */
    @Override
    public double highest(int axis) {
      return radius;
    }

    @Override
    public boolean contains(double[] offsets) {
      return distance(offsets) <= radius;
    }

    @Override
    public double distance(double[] offsets) {
      double running = 0;
      double total = 0;
      for (double offset : offsets) {
        running += offset;
        total += Math.abs(running);
      }
      return total;
    }
  }

  /** Exactly these offsets, which are kept distinct and in order. */
  record Offsets(int width, List<List<Double>> offsets) implements Flat {
    private static final Comparator<Iterable<Double>> ORDER =
        Comparators.lexicographical(Comparator.<Double>comparingDouble(offset -> offset + 0.0));

    public Offsets {
      offsets =
          ImmutableSortedSet.<List<Double>>orderedBy(ORDER::compare)
              .addAll(offsets)
              .build()
              .asList();
    }

    @Override
    public Flat inSteps(int places) {
      return new Offsets(width, offsets.stream().map(offset -> shifted(offset, places)).toList());
    }

    @Override
    public double lowest(int axis) {
      return offsets.stream().mapToDouble(offset -> offset.get(axis)).min().orElse(0);
    }

    @Override
    public double highest(int axis) {
      return offsets.stream().mapToDouble(offset -> offset.get(axis)).max().orElse(0);
    }

    @Override
    public boolean contains(double[] wanted) {
      return Collections.binarySearch(offsets, Doubles.asList(wanted), ORDER) >= 0;
    }

    @Override
    public Factor mirrored() {
      return new Offsets(width, offsets.stream().map(Box::negated).toList());
    }
  }

  /** Offsets that each lie within a range of their own. */
  record Box(List<Double> from, List<Double> to) implements Flat {
    @Override
    public Flat inSteps(int places) {
      return new Box(shifted(from, places), shifted(to, places));
    }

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
    public Factor mirrored() {
      return new Box(negated(to), negated(from));
    }

    static List<Double> negated(List<Double> offsets) {
      return offsets.stream().map(offset -> -offset).toList();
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
    private static final int MAX_EXACT_POWER = 64;

    /** Doubles hold every whole number up to this. */
    private static final double EXACT_SUMS = 0x1p53;

    @Override
    public Factor scaled(double by) {
      return new Ball(width, p, times(radius, by));
    }

    @Override
    public Flat inSteps(int places) {
      return new Ball(width, p, shifted(radius, places));
    }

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
      double norm = norm(offsets, p);
      boolean doubtful = p >= 2 && p <= MAX_EXACT_POWER && Math.abs(norm - radius) < 1e-14 * radius;
      // Whole offsets can lie exactly on a whole radius, where the rounding of a root must not
      // decide.
      if (doubtful
          && DoubleMath.isMathematicalInteger(p)
          && DoubleMath.isMathematicalInteger(radius)
          && areWhole(offsets)) {
        return sumOfPowers(offsets, (int) p).compareTo(new BigDecimal(radius).pow((int) p)) <= 0;
      }
      return norm <= radius;
    }

    private static boolean areWhole(double[] offsets) {
      return Arrays.stream(offsets).allMatch(DoubleMath::isMathematicalInteger);
    }

    private static BigDecimal sumOfPowers(double[] offsets, int power) {
      return Arrays.stream(offsets)
          .mapToObj(offset -> new BigDecimal(offset).abs().pow(power))
          .reduce(BigDecimal.ZERO, BigDecimal::add);
    }

    @Override
    public double distance(double[] offsets) {
      return norm(offsets, p);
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
      if (p == 2 && sum > EXACT_SUMS && largest < 1e150 && areWhole(offsets)) {
        // Rounded only once, so that equal distances tie.
        return Math.sqrt(sumOfPowers(offsets, 2).doubleValue());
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
    public Factor scaled(double by) {
      return new Cap(times(radius, by), perDegree);
    }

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

  /** Moves the point of the number as it was written, so that 0.3 becomes exactly 3. */
  private static double shifted(double number, int places) {
    return Double.isFinite(number)
        ? BigDecimal.valueOf(number).movePointRight(places).doubleValue()
        : number;
  }

  private static List<Double> shifted(List<Double> numbers, int places) {
    return numbers.stream().map(number -> shifted(number, places)).toList();
  }
}
