package dev.skewer.node.shuffle;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.protocol.UnitMapping;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Picks the cells of a batch that lie in some regions. A few others may come too, where that saves
 * a copy.
 */
public final class Halo {
  /**
   * Where a region covers this share of a batch's extent, filtering would cost more than it saves.
   */
  private static final double WORTH_NO_FILTER = 0.98;

  private final Batch batch;
  private final boolean[] wraps;
  private final double[][] axes;
  private final Region bounds;
  private @Nullable Region interior;
  private int @Nullable [] rim;

  public Halo(Batch batch, UnitMapping.Space space) {
    this.batch = batch;
    this.wraps = space.shape().wrappingAxes();
    this.axes = space.coordinates(batch);
    Region measured = Region.around(axes, batch.size());
    for (int axis = 0; axis < axes.length; axis++) {
      if (wraps[axis] && (measured.from()[axis] < -720 || measured.to()[axis] > 720)) {
        axes[axis] =
            Arrays.stream(axes[axis], 0, batch.size()).map(GreatCircle::normalize).toArray();
        measured = Region.around(axes, batch.size());
      }
    }
    this.bounds = measured;
  }

  /**
   * Sets the cells near the batch's border apart. A neighbouring chunk reaches only those, so each
   * of the many neighbours then looks at the rim alone.
   */
  Halo withRim(Reach reach) {
    Region inner = new Region(bounds.from().clone(), bounds.to().clone());
    for (int axis = 0; axis < axes.length && !bounds.isEmpty(); axis++) {
      inner.from()[axis] += reach.window(axis, bounds) * 0.75;
      inner.to()[axis] -= reach.window(axis, bounds) * 0.75;
    }
    if (!inner.isEmpty()) {
      int[] outside = new int[batch.size()];
      for (int axis = 0; axis < axes.length; axis++) {
        markOutside(axes[axis], inner.from()[axis], inner.to()[axis], outside);
      }
      int count = 0;
      for (int row = 0; row < outside.length; row++) {
        int flag = outside[row];
        outside[count] = row;
        count += flag;
      }
      rim = Arrays.copyOf(outside, count);
      interior = inner;
    }
    return this;
  }

  private static void markOutside(double[] values, double from, double to, int[] outside) {
    for (int row = 0; row < outside.length; row++) {
      outside[row] |= (values[row] < from) | (values[row] > to) ? 1 : 0;
    }
  }

  /** The cells in any of the regions, in their order. */
  public Batch within(List<Region> regions) {
    if (regions.size() == 1) {
      int[] rows = narrow(regions.get(0), null);
      return rows == null ? batch : batch.select(rows);
    }
    BitSet wanted = new BitSet(batch.size());
    for (Region region : regions) {
      int[] rows = narrow(region, null);
      if (rows == null) {
        return batch;
      }
      for (int row : rows) {
        wanted.set(row);
      }
    }
    return batch.select(wanted.stream().toArray());
  }

  int missing() {
    return Coordinates.missing(axes, batch.size());
  }

  /** Those of the rows that lie in the region. Null stands for all the batch's rows. */
  int @Nullable [] narrow(Region region, int @Nullable [] given) {
    if (bounds.isEmpty() || region.isEmpty() || !region.meets(bounds, wraps)) {
      return new int[0];
    }
    double[] shares =
        IntStream.range(0, axes.length)
            .mapToDouble(axis -> region.shareCovered(bounds, axis, wraps[axis]))
            .toArray();
    int[] rows = given == null && interior != null && !region.meets(interior, wraps) ? rim : given;
    // The narrowest axis first, which leaves the others few rows to look at.
    for (int axis :
        IntStream.range(0, axes.length)
            .filter(axis -> !(shares[axis] >= WORTH_NO_FILTER))
            .boxed()
            .sorted(Comparator.comparingDouble(axis -> shares[axis]))
            .toList()) {
      rows = filter(axis, region.from()[axis], region.to()[axis], rows);
    }
    return rows;
  }

  private int[] filter(int axis, double from, double to, int @Nullable [] rows) {
    double[] values = axes[axis];
    // A longitude needs turning only if the batch reaches the region a turn away.
    boolean turns =
        wraps[axis] && (bounds.from()[axis] + 360 <= to || bounds.to()[axis] - 360 >= from);
    int count = rows == null ? batch.size() : rows.length;
    int[] kept = new int[Math.min(count, 256) + 1];
    int keptCount = 0;
    for (int i = 0; i < count; i++) {
      int row = rows == null ? i : rows[i];
      double value = values[row];
      kept[keptCount] = row;
      boolean inside =
          turns ? GreatCircle.eastward(from, value) <= to - from : (value >= from) & (value <= to);
      keptCount += inside ? 1 : 0;
      if (keptCount == kept.length) {
        kept = Arrays.copyOf(kept, Math.min(count + 1, 8 * keptCount));
      }
    }
    return Arrays.copyOf(kept, keptCount);
  }
}
