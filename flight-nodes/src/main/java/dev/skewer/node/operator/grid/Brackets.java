package dev.skewer.node.operator.grid;

import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.protocol.Sampling;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * For each of some points, the steps around it on every axis.
 *
 * <p>The cells around a point are its corners. A corner's number has a bit for each axis that
 * spreads, which is set for the upper step. A point that lies on a step has only that step.
 */
final class Brackets {
  private static final double TURN = 360;

  final int size;
  final int corners;

  /** False for a point that lies outside the grid. */
  final boolean[] matched;

  /** For each point, the bits of the axes on which it has two steps. */
  final int[] open;

  /** For each point, its nearest corner. */
  final int[] nearest;

  private final List<Sampling.Axis> axes;
  private final int[] bits;
  private final int[][] lower;
  private final int[][] upper;

  /** How far each point lies on the way from its lower step to its upper one, from 0 to 1. */
  private final double[][] shares;

  /** Without {@code profiles}, the free axes are at their first steps. */
  Brackets(Sampling sampling, Batch points, long @Nullable [] profiles) {
    this.axes = sampling.axes();
    this.size = points.size();
    this.matched = new boolean[size];
    this.open = new int[size];
    this.nearest = new int[size];
    this.bits = new int[axes.size()];
    this.lower = new int[axes.size()][size];
    this.upper = new int[axes.size()][];
    this.shares = new double[axes.size()][];
    Arrays.fill(matched, true);
    int bit = 1;
    long stride = 1;
    for (int a = axes.size() - 1; a >= 0; a--) {
      Sampling.Axis axis = axes.get(a);
      upper[a] = axis.spreads() ? new int[size] : lower[a];
      shares[a] = new double[axis.spreads() ? size : 0];
      bits[a] = axis.spreads() ? bit : 0;
      bit <<= axis.spreads() ? 1 : 0;
      if (axis.steps() == 0) {
        Arrays.fill(matched, false);
      } else if (axis.use() != Sampling.Use.FREE) {
        place(a, points.column(axis.point()));
      } else {
        for (int row = 0; profiles != null && row < size; row++) {
          lower[a][row] = (int) (profiles[row] / stride % axis.steps());
        }
        stride *= axis.steps();
      }
    }
    this.corners = bit;
  }

  private void place(int a, Column coordinates) {
    Sampling.Axis axis = axes.get(a);
    double[] steps = axis.positions();
    double first = steps[0];
    double last = steps[steps.length - 1];
    double stepsPerUnit = (steps.length - 1) / (last - first);
    for (int row = 0; row < size; row++) {
      double x =
          coordinates instanceof DoubleColumn
              ? coordinates.doubles()[row] - (double) axis.origin()
              : (double) LongMath.saturatedSubtract(coordinates.longs()[row], axis.origin());
      if (axis.wrap() != Sampling.Wrap.NONE && (x < first || x > last)) {
        x -= TURN * Math.floor((x - first) / TURN);
      }
      if (coordinates.isNull(row) || !Double.isFinite(x)) {
        matched[row] = false;
      } else if (x >= first && x <= last) {
        int below = stepAtOrBelow(steps, x, (int) ((x - first) * stepsPerUnit));
        int above = steps[below] == x ? below : below + 1;
        between(a, row, below, above, x - steps[below], steps[above] - x);
      } else if (axis.wrap() == Sampling.Wrap.GLOBAL) {
        // Rounding may leave a longitude just short of the first step.
        double beyond = x < first ? first + TURN : Math.min(x, first + TURN);
        between(
            a,
            row,
            beyond == first + TURN ? 0 : steps.length - 1,
            0,
            beyond - last,
            first + TURN - beyond);
      } else {
        outside(a, row, x);
      }
    }
  }

  /** {@code guess} is right for an even axis. */
  private static int stepAtOrBelow(double[] steps, double x, int guess) {
    if (guess + 1 < steps.length && steps[guess] <= x && x < steps[guess + 1]) {
      return guess;
    }
    int low = 0;
    for (int high = steps.length - 1; low < high; ) {
      int middle = (low + high + 1) >>> 1;
      if (steps[middle] <= x) {
        low = middle;
      } else {
        high = middle - 1;
      }
    }
    return low;
  }

  private void between(int a, int row, int below, int above, double toBelow, double toAbove) {
    Sampling.Axis axis = axes.get(a);
    boolean aboveIsNearer =
        toAbove < toBelow || (toAbove == toBelow && axis.ranks()[above] < axis.ranks()[below]);
    if (!axis.spreads()) {
      lower[a][row] = aboveIsNearer ? above : below;
      return;
    }
    lower[a][row] = below;
    upper[a][row] = above;
    if (below != above) {
      shares[a][row] = toBelow / (toBelow + toAbove);
      open[row] |= bits[a];
      nearest[row] |= aboveIsNearer ? bits[a] : 0;
    }
  }

  /** An end of the axis reaches half a step further, except for a linear one. */
  private void outside(int a, int row, double x) {
    Sampling.Axis axis = axes.get(a);
    double[] steps = axis.positions();
    int end = steps.length - 1;
    boolean turns = axis.wrap() != Sampling.Wrap.NONE;
    double beforeFirst = steps[0] + (turns && x > steps[0] ? TURN : 0) - x;
    double afterLast = x - steps[end];
    boolean nearFirst = end > 0 && beforeFirst >= 0 && beforeFirst <= (steps[1] - steps[0]) / 2;
    boolean nearLast = end > 0 && afterLast >= 0 && afterLast <= (steps[end] - steps[end - 1]) / 2;
    matched[row] &= axis.use() != Sampling.Use.LINEAR && (nearFirst || nearLast);
    lower[a][row] = nearFirst && !(nearLast && afterLast < beforeFirst) ? 0 : end;
    upper[a][row] = lower[a][row];
  }

  /** The corner that follows, among those with no other bits than these; -1 after the last. */
  static int next(int corner, int bits) {
    return corner == bits ? -1 : (corner - bits) & bits;
  }

  int step(int axis, int row, int corner) {
    return ((corner & bits[axis]) == 0 ? lower : upper)[axis][row];
  }

  /** The bits of the axes on which the point's two steps lie in different blocks. */
  int crossings(int row) {
    int crossed = 0;
    for (int a = 0; a < bits.length && open[row] != 0; a++) {
      int[] blocks = axes.get(a).blocks();
      crossed |= blocks[lower[a][row]] == blocks[upper[a][row]] ? 0 : bits[a];
    }
    return crossed;
  }

  long block(int row, int corner, long[] strides) {
    long block = 0;
    for (int a = 0; a < bits.length; a++) {
      block += axes.get(a).blocks()[step(a, row, corner)] * strides[a];
    }
    return block;
  }

  double weight(int row, int corner) {
    double weight = 1;
    for (int a = 0; a < bits.length; a++) {
      if (bits[a] != 0) {
        weight *= (corner & bits[a]) == 0 ? 1 - shares[a][row] : shares[a][row];
      }
    }
    return weight;
  }

  /** The square of the distance to a corner, with each axis measured in its own steps. */
  double distance(int row, int corner) {
    double sum = 0;
    for (int a = 0; a < bits.length; a++) {
      if (bits[a] != 0) {
        double offset = (corner & bits[a]) == 0 ? shares[a][row] : 1 - shares[a][row];
        sum += offset * offset;
      }
    }
    return sum;
  }
}
