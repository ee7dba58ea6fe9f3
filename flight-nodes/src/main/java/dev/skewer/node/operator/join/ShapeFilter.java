package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.Decimals;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.shape.CapBounds;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Shape;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.ObjIntConsumer;

/** The exact test of a similarity join: keeps the pairs whose offsets lie in every factor. */
final class ShapeFilter {
  private final Shape shape;
  private final Reach reach;
  private final List<Column> left;
  private final List<Column> right;

  /** Takes each side's column on each axis. */
  ShapeFilter(Shape shape, Reach reach, List<Column> left, List<Column> right) {
    this.shape = shape;
    this.reach = reach;
    this.left = left;
    this.right = right;
  }

  /** Takes pairs that are within the shape's {@link Reach}. */
  void apply(Pairs pairs) {
    int axis = 0;
    for (Factor factor : shape.factors()) {
      if (factor instanceof Factor.Cap cap) {
        keepInCap(cap, axis, pairs);
      } else {
        keepInFlat((Factor.Flat) factor, axis, pairs);
      }
      axis += factor.width();
    }
  }

  /** Each pair's distance by the shape's first factor. */
  double[] distances(Pairs pairs) {
    double[] distances = new double[pairs.count];
    if (shape.factors().get(0) instanceof Factor.Flat flat) {
      double steps = commonSteps(flat, 0);
      double perUnit = flat instanceof Factor.Hamming ? 1 : steps;
      forEachOffset(
          flat, 0, steps, pairs, (offset, i) -> distances[i] = flat.distance(offset) / perUnit);
      return distances;
    }
    double[] lon1 = left.get(0).doubles();
    double[] lat1 = left.get(1).doubles();
    double[] lon2 = right.get(0).doubles();
    double[] lat2 = right.get(1).doubles();
    for (int i = 0; i < distances.length; i++) {
      int probe = pairs.probeRows[i];
      int build = pairs.buildRows[i];
      distances[i] = GreatCircle.degrees(lon1[probe], lat1[probe], lon2[build], lat2[build]);
    }
    return distances;
  }

  private void keepInCap(Factor.Cap cap, int axis, Pairs pairs) {
    if (cap.degrees() > 180) {
      return;
    }
    CapBounds bounds = requireNonNull(reach.cap(axis));
    double[] lon1 = left.get(axis).doubles();
    double[] lat1 = left.get(axis + 1).doubles();
    double[] lon2 = right.get(axis).doubles();
    double[] lat2 = right.get(axis + 1).doubles();
    int kept = 0;
    for (int i = 0; i < pairs.count; i++) {
      int l = pairs.probeRows[i];
      int r = pairs.buildRows[i];
      if (bounds.surelyInside(GreatCircle.longitudeGap(lon1[l], lon2[r]), lat1[l], lat2[r])
          || cap.contains(lon1[l], lat1[l], lon2[r], lat2[r])) {
        pairs.probeRows[kept] = l;
        pairs.buildRows[kept++] = r;
      }
    }
    pairs.count = kept;
  }

  private void keepInFlat(Factor.Flat factor, int firstAxis, Pairs pairs) {
    if (factor instanceof Factor.Bounds) {
      return;
    }
    int[] passing = new int[pairs.count];
    int[] kept = {0};
    double steps = commonSteps(factor, firstAxis);
    Factor.Flat inSteps = steps == 1 ? factor : factor.inSteps((int) Math.round(Math.log10(steps)));
    forEachOffset(
        factor,
        firstAxis,
        steps,
        pairs,
        (offset, i) -> {
          passing[kept[0]] = i;
          kept[0] += inSteps.contains(offset) ? 1 : 0;
        });
    pairs.retain(passing, kept[0]);
  }

  /**
   * How many steps make one unit when a factor's offsets are measured. Decimals are counted in
   * their finest steps, which are whole numbers and so add up exactly.
   */
  private double commonSteps(Factor.Flat factor, int firstAxis) {
    int end = firstAxis + factor.width();
    return left.subList(firstAxis, end).stream().anyMatch(DoubleColumn.class::isInstance)
        ? 1
        : Collections.max(shape.steps().subList(firstAxis, end));
  }

  private void forEachOffset(
      Factor.Flat factor,
      int firstAxis,
      double steps,
      Pairs pairs,
      ObjIntConsumer<double[]> action) {
    double[][] offsets = new double[factor.width()][];
    Arrays.setAll(
        offsets,
        i -> inSteps(offsets(firstAxis + i, pairs), shape.steps().get(firstAxis + i), steps));
    double[] offset = new double[factor.width()];
    for (int i = 0; i < pairs.count; i++) {
      for (int axis = 0; axis < offset.length; axis++) {
        offset[axis] = offsets[axis][i];
      }
      action.accept(offset, i);
    }
  }

  private static double[] inSteps(double[] offsets, double own, double wanted) {
    double finer = Math.rint(wanted / own);
    for (int i = 0; own != wanted && i < offsets.length; i++) {
      offsets[i] = wanted > own ? offsets[i] * finer : offsets[i] / own;
    }
    return offsets;
  }

  /**
   * Right minus left, in the axis's own steps. Longs are subtracted as longs, so that those above
   * 2^53 stay apart.
   */
  private double[] offsets(int axis, Pairs pairs) {
    double[] offsets = new double[pairs.count];
    if (left.get(axis) instanceof DoubleColumn) {
      double[] from = left.get(axis).doubles();
      double[] to = right.get(axis).doubles();
      for (int i = 0; i < offsets.length; i++) {
        offsets[i] = to[pairs.buildRows[i]] - from[pairs.probeRows[i]];
      }
      return offsets;
    }
    if (left.get(axis) instanceof BytesColumn wide) {
      BytesColumn other = (BytesColumn) right.get(axis);
      Arrays.setAll(
          offsets,
          i ->
              Decimals.wideValue(other, pairs.buildRows[i])
                  .subtract(Decimals.wideValue(wide, pairs.probeRows[i]))
                  .doubleValue());
      return offsets;
    }
    long[] from = left.get(axis).longs();
    long[] to = right.get(axis).longs();
    for (int i = 0; i < offsets.length; i++) {
      long a = from[pairs.probeRows[i]];
      long b = to[pairs.buildRows[i]];
      boolean overflows = ((b ^ a) & (b ^ (b - a))) < 0;
      offsets[i] = overflows ? (double) b - (double) a : (double) (b - a);
    }
    return offsets;
  }
}
