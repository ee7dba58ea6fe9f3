package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.DoubleColumn;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.node.shape.CapBounds;
import dev.skewer.node.shape.Coordinates;
import dev.skewer.node.shape.GreatCircle;
import dev.skewer.node.shape.Reach;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Finds candidates for any shape. The right cells go into a {@link BucketTree}, which each left
 * cell searches with the box that its shape can reach. For a handful of cells the tree is one leaf,
 * and this is a nested loop.
 *
 * <p>The index holds longitudes from 0 to 360. A box that runs over that seam is searched in two
 * parts, and one around a pole takes all longitudes.
 */
final class IndexFinder implements Finder {
  private final Reach reach;
  private final UnitMapping.Space leftSpace;
  private final int[] longitudeAxes;
  private final BucketTree tree;

  IndexFinder(Batch right, UnitMapping.Space rightSpace, UnitMapping.Space leftSpace, Reach reach) {
    this.reach = reach;
    this.leftSpace = leftSpace;
    this.longitudeAxes =
        IntStream.range(0, reach.width()).filter(axis -> reach.cap(axis) != null).toArray();
    double[][] coordinates = rightSpace.coordinates(right);
    int[] rows = Coordinates.points(coordinates, right.size());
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
  public void find(Batch side, Pairs candidates) {
    double[][] left = leftSpace.coordinates(side);
    double[] from = new double[left.length];
    double[] to = new double[left.length];
    for (int row : Coordinates.points(left, side.size())) {
      if (aim(left, row, from, to)) {
        searchAcrossSeams(0, from, to, row, candidates);
      } else {
        tree.search(from, to, row, candidates);
      }
    }
  }

  @Override
  public long heapBytes() {
    return tree.heapBytes();
  }

  @Override
  public String name() {
    return tree.isOneLeaf() ? "nested loop" : "index";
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
}
