package dev.skewer.node.shuffle;

import dev.skewer.node.column.Batch;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.node.shape.GreatCircle;
import dev.skewer.node.shape.Region;
import dev.skewer.node.shape.RegionTree;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Sends each right cell of a similarity join to every unit that can reach it.
 *
 * <p>The units' regions form a {@link RegionTree}, and a batch descends it as a list of rows that
 * shrinks on the way. The batch's own bounds spare most of the work: a stored chunk skips the
 * branches it misses, goes uncopied to the unit that covers it, and only its rim is copied to the
 * neighbours. A unit may get cells that it cannot reach, but never one twice.
 */
final class RegionRouter implements Router {
  /**
   * Where a region covers this share of a batch's extent, filtering would cost more than it saves.
   */
  private static final double WORTH_NO_FILTER = 0.9;

  private final UnitMapping.Space space;
  private final boolean[] wraps;
  private final @Nullable RegionTree tree;

  RegionRouter(UnitMapping.ByRegions mapping) {
    space = mapping.space();
    wraps = space.shape().wrappingAxes();
    tree = RegionTree.of(mapping.regions());
  }

  private record Descent(Batch batch, double[][] axes, Region bounds, SliceBuffers buffers) {}

  @Override
  public void route(Batch batch, SliceBuffers buffers) {
    double[][] axes = space.coordinates(batch);
    Region bounds = Region.around(axes, batch.size());
    for (int axis = 0; axis < axes.length; axis++) {
      if (wraps[axis] && (bounds.from()[axis] < -720 || bounds.to()[axis] > 720)) {
        axes[axis] =
            Arrays.stream(axes[axis], 0, batch.size()).map(GreatCircle::normalize).toArray();
        bounds = Region.around(axes, batch.size());
      }
    }
    if (tree != null && !bounds.isEmpty()) {
      descend(
          tree,
          Batch.sequence(0, batch.size()),
          batch.size(),
          new Descent(batch, axes, bounds, buffers));
    }
  }

  private void descend(RegionTree node, int[] given, int givenCount, Descent descent) {
    Region region = node.region();
    if (!region.meets(descent.bounds, wraps)) {
      return;
    }
    int[] rows = given;
    int count = givenCount;
    for (int axis = 0; axis < wraps.length && count > 0; axis++) {
      if (!(region.shareCovered(descent.bounds, axis, wraps[axis]) >= WORTH_NO_FILTER)) {
        int[] kept = rows == given ? new int[count] : rows;
        count =
            filter(
                descent.axes[axis],
                region.from()[axis],
                region.to()[axis],
                wraps[axis],
                rows,
                count,
                kept);
        rows = kept;
      }
    }
    if (count == 0) {
      return;
    }
    for (RegionTree child : node.children()) {
      descend(child, rows, count, descent);
    }
    if (node.isLeaf() && count == descent.batch.size()) {
      descent.buffers.add(node.index(), descent.batch);
    } else if (node.isLeaf()) {
      descent.buffers.add(node.index(), descent.batch, rows, 0, count);
    }
  }

  private static int filter(
      double[] values, double from, double to, boolean wraps, int[] rows, int count, int[] kept) {
    int keptCount = 0;
    for (int i = 0; i < count; i++) {
      double value = values[rows[i]];
      kept[keptCount] = rows[i];
      keptCount +=
          (wraps ? GreatCircle.eastward(from, value) <= to - from : (value >= from) & (value <= to))
              ? 1
              : 0;
    }
    return keptCount;
  }
}
