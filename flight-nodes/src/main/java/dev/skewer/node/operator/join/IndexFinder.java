package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.shape.CapBounds;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.operator.order.Search;
import dev.skewer.node.protocol.UnitMapping;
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
  /** The boxes of this many left cells stay in the cache while they are searched for. */
  private static final int BLOCK = 1024;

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
    int[] rows = Coordinates.points(left, side.size());
    Boxes boxes = new Boxes(left.length, Math.min(BLOCK, rows.length));
    BucketTree.Search search = tree.new Search(rows.length, candidates);
    for (int first = 0; first < rows.length; first += BLOCK) {
      boxes.count = Math.min(BLOCK, rows.length - first);
      System.arraycopy(rows, first, boxes.rows, 0, boxes.count);
      boolean crossesSeam = false;
      for (int axis = 0; axis < left.length; axis++) {
        crossesSeam |= aim(left, axis, boxes);
      }
      searchAcrossSeams(crossesSeam ? 0 : longitudeAxes.length, boxes, search);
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

  /** Sets the boxes' ends on one axis, and says whether some box runs over a seam there. */
  private boolean aim(double[][] left, int axis, Boxes boxes) {
    double[] coordinates = left[axis];
    double[] from = boxes.from[axis];
    double[] to = boxes.to[axis];
    CapBounds cap = reach.cap(axis);
    if (cap == null) {
      for (int box = 0; box < boxes.count; box++) {
        from[box] = reach.from(axis, coordinates[boxes.rows[box]]);
        to[box] = reach.to(axis, coordinates[boxes.rows[box]]);
      }
      return false;
    }
    double[] latitudes = left[axis + 1];
    boolean crossesSeam = false;
    for (int box = 0; box < boxes.count; box++) {
      int row = boxes.rows[box];
      double half = cap.longitudeReach(latitudes[row]);
      double centre =
          half >= CapBounds.ALL_LONGITUDES ? 180 : GreatCircle.normalize(coordinates[row]);
      from[box] = centre - half;
      to[box] = centre + half;
      crossesSeam |= from[box] < 0 || to[box] > 360;
    }
    return crossesSeam;
  }

  private void searchAcrossSeams(int seam, Boxes boxes, BucketTree.Search search) {
    if (seam == longitudeAxes.length) {
      search.run(boxes);
    } else if (boxes.count > 0) {
      searchAcrossSeams(seam + 1, boxes, search);
      searchAcrossSeams(seam + 1, boxes.turned(longitudeAxes[seam]), search);
    }
  }
}
