package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.Column;
import dev.skewer.node.column.DoubleColumn;
import dev.skewer.node.shape.CapBounds;
import dev.skewer.node.shape.Coordinates;
import dev.skewer.node.shape.GreatCircle;
import dev.skewer.node.shape.Reach;
import dev.skewer.node.shape.Shape;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The similarity join of one unit. The right cells go into a {@link BucketTree}; each left cell
 * searches it with the box that its shape can reach, and a {@link ShapeFilter} tests what is found.
 *
 * <p>The index holds longitudes from 0 to 360. A box that runs over that seam is searched in two
 * parts, and one around a pole takes all longitudes.
 */
final class SimilarityKernel implements Kernel {
  private final Shape shape;
  private final Reach reach;
  private final List<Integer> leftColumns;
  private final List<Column> right;
  private final int[] longitudeAxes;
  private final BucketTree tree;

  SimilarityKernel(
      Batch side, List<Integer> rightColumns, List<Integer> leftColumns, Shape shape, Reach reach) {
    this.shape = shape;
    this.reach = reach;
    this.leftColumns = leftColumns;
    this.right = side.columns(rightColumns);
    this.longitudeAxes = IntStream.range(0, shape.width()).filter(shape::wraps).toArray();
    double[][] coordinates = Coordinates.of(side, rightColumns, shape);
    int[] rows = points(coordinates, side.size());
    double[][] axes = new double[coordinates.length][];
    Arrays.setAll(
        axes, axis -> new DoubleColumn(coordinates[axis]).gather(rows, rows.length).doubles());
    for (int axis : longitudeAxes) {
      double[] longitudes = axes[axis];
      for (int point = 0; point < longitudes.length; point++) {
        longitudes[point] = GreatCircle.normalize(longitudes[point]);
      }
    }
    this.tree = new BucketTree(axes, rows, reach);
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    ShapeFilter filter = new ShapeFilter(shape, reach, side.columns(leftColumns), right);
    Pairs candidates =
        new Pairs(
            false,
            found -> {
              pairs.candidates += found.count;
              filter.apply(found);
              for (int i = 0; i < found.count; i++) {
                pairs.add(found.probeRows[i], found.buildRows[i]);
              }
            });
    double[][] left = Coordinates.of(side, leftColumns, shape);
    double[] from = new double[left.length];
    double[] to = new double[left.length];
    for (int row : points(left, side.size())) {
      if (aim(left, row, from, to)) {
        searchAcrossSeams(0, from, to, row, candidates);
      } else {
        tree.search(from, to, row, candidates);
      }
    }
    candidates.flush();
  }

  @Override
  public long heapBytes() {
    return tree.heapBytes();
  }

  /** Sets the box that a left cell can reach, and says whether it runs over a seam. */
  private boolean aim(double[][] left, int row, double[] from, double[] to) {
    boolean crossesSeam = false;
    for (int axis = 0; axis < left.length; axis++) {
      double x = left[axis][row];
      CapBounds cap = reach.cap(axis);
      if (cap == null) {
        from[axis] = reach.from(axis, x);
        to[axis] = reach.to(axis, x);
      } else {
        double half = cap.longitudeReach(left[axis + 1][row]);
        double centre = half >= CapBounds.ALL_LONGITUDES ? 180 : GreatCircle.normalize(x);
        from[axis] = centre - half;
        to[axis] = centre + half;
        crossesSeam |= from[axis] < 0 || to[axis] > 360;
      }
    }
    return crossesSeam;
  }

  private void searchAcrossSeams(int seam, double[] from, double[] to, int row, Pairs candidates) {
    if (seam == longitudeAxes.length) {
      tree.search(from, to, row, candidates);
      return;
    }
    searchAcrossSeams(seam + 1, from, to, row, candidates);
    int axis = longitudeAxes[seam];
    if (from[axis] < 0 || to[axis] > 360) {
      double turn = from[axis] < 0 ? 360 : -360;
      double[] turnedFrom = from.clone();
      double[] turnedTo = to.clone();
      turnedFrom[axis] += turn;
      turnedTo[axis] += turn;
      searchAcrossSeams(seam + 1, turnedFrom, turnedTo, row, candidates);
    }
  }

  /** The rows that have all their coordinates. */
  private static int[] points(double[][] axes, int size) {
    int[] rows = new int[size];
    int count = 0;
    for (int row = 0; row < size; row++) {
      rows[count] = row;
      count += Coordinates.isPoint(axes, row) ? 1 : 0;
    }
    return count == size ? rows : Arrays.copyOf(rows, count);
  }
}
