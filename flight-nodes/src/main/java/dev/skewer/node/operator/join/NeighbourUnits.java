package dev.skewer.node.operator.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Coordinates;
import dev.skewer.node.data.shape.Metric;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.RegionTree;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.UnitMapping;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds, for a left row, the units of the right side that lie near it. A row's <i>home</i> is the
 * unit that is nearest. Any thread may use it.
 */
public final class NeighbourUnits {
  private final UnitMapping.ByTree cuts;
  private final List<Region> regions;
  private final @Nullable RegionTree tree;
  private final Metric metric;
  private final Reach reach;
  private final int[] boundedAxes;
  private final int rankedAxes;

  /**
   * By unit, whether its region meets no other. Longitudes of two conventions can make them meet.
   */
  private final boolean[] alone;

  public NeighbourUnits(UnitMapping.ByNearest mapping) {
    Shape shape = mapping.cuts().space().shape();
    this.cuts = mapping.cuts();
    this.regions = mapping.regions();
    this.tree = RegionTree.of(regions);
    this.metric = requireNonNull(Metric.of(shape));
    this.reach = new Reach(shape);
    this.boundedAxes = metric.boundedAxes();
    this.rankedAxes = shape.factors().get(0).width();
    this.alone = new boolean[regions.size()];
    boolean[] wraps = shape.wrappingAxes();
    for (int unit = 0; tree != null && unit < alone.length; unit++) {
      List<Integer> met = new ArrayList<>();
      if (!regions.get(unit).isEmpty()) {
        tree.search(regions.get(unit), wraps, met::add);
      }
      alone[unit] = met.equals(List.of(unit));
    }
  }

  /** Each row's home. For a row that can match nothing, it is any unit. */
  public int[] homes(Batch rows) {
    double[][] axes = cuts.space().coordinates(rows);
    int[] homes = cuts.unitsOf(axes, rows.size());
    for (int row = 0; row < homes.length; row++) {
      if (tree != null
          && !touches(regions.get(homes[row]), axes, row)
          && Coordinates.isPoint(axes, row)) {
        Nearest nearest = new Nearest(axes, row, homes[row]);
        nearest.search(tree, 0);
        homes[row] = nearest.unit;
      }
    }
    return homes;
  }

  /** For each row, whether some unit besides its home may have a match within the row's key. */
  boolean[] reachOthers(Batch rows, double[] keys) {
    double[][] axes = cuts.space().coordinates(rows);
    int[] units = cuts.unitsOf(axes, rows.size());
    boolean[] reaches = new boolean[rows.size()];
    for (int row = 0; row < reaches.length; row++) {
      if (tree != null
          && Coordinates.isPoint(axes, row)
          && !(alone[units[row]] && holds(regions.get(units[row]), axes, row, keys[row]))) {
        int[] count = {0};
        visit(tree, axes, row, keys[row], unit -> ++count[0] < 2);
        reaches[row] = count[0] >= 2;
      }
    }
    return reaches;
  }

  /** Gives each unit with the rows that it may have a match for, within their keys. */
  public void forEachWithin(Batch rows, double[] keys, ObjIntConsumer<int[]> rowsAndUnit) {
    double[][] axes = cuts.space().coordinates(rows);
    Map<Integer, IntStream.Builder> byUnit = new HashMap<>();
    for (int row = 0; tree != null && row < rows.size(); row++) {
      int own = row;
      visit(
          tree,
          axes,
          row,
          keys[row],
          unit -> {
            byUnit.computeIfAbsent(unit, key -> IntStream.builder()).add(own);
            return true;
          });
    }
    byUnit.forEach((unit, own) -> rowsAndUnit.accept(own.build().toArray(), unit));
  }

  /** Whether the region holds every place at which a row can have a match within the key. */
  private boolean holds(Region region, double[][] axes, int row, double key) {
    for (int axis = 0; axis < axes.length; axis++) {
      double x = axes[axis][row];
      double half =
          axis < rankedAxes ? metric.reachOf(key, axis, axes, row) : Double.POSITIVE_INFINITY;
      boolean isBounded = axis >= rankedAxes && reach.cap(axis) == null;
      double from = isBounded ? reach.from(axis, x) : x - half;
      double to = isBounded ? reach.to(axis, x) : x + half;
      if (!(from >= region.from()[axis] && to <= region.to()[axis])) {
        return false;
      }
    }
    return true;
  }

  /** Whether the row lies in the region by the first factor, and can reach it by the others. */
  private boolean touches(Region region, double[][] axes, int row) {
    for (int axis = 0; axis < rankedAxes; axis++) {
      if (!(axes[axis][row] >= region.from()[axis] && axes[axis][row] <= region.to()[axis])) {
        return false;
      }
    }
    return mayMatch(region, axes, row);
  }

  private boolean mayMatch(Region region, double[][] axes, int row) {
    for (int axis : boundedAxes) {
      if (reach.to(axis, axes[axis][row]) < region.from()[axis]
          || reach.from(axis, axes[axis][row]) > region.to()[axis]) {
        return false;
      }
    }
    return true;
  }

  /** Stops, and returns false, once the visitor does. */
  private boolean visit(
      RegionTree node, double[][] axes, int row, double key, IntPredicate visitor) {
    if (!mayMatch(node.region(), axes, row) || metric.leastKeyTo(node.region(), axes, row) > key) {
      return true;
    } else if (node.isLeaf()) {
      return visitor.test(node.index());
    }
    return visit(node.children().get(0), axes, row, key, visitor)
        && visit(node.children().get(1), axes, row, key, visitor);
  }

  private final class Nearest {
    private final double[][] axes;
    private final int row;
    private int unit;
    private double key = Double.NaN;

    Nearest(double[][] axes, int row, int otherwise) {
      this.axes = axes;
      this.row = row;
      this.unit = otherwise;
    }

    void search(RegionTree node, double least) {
      if (least >= key || !mayMatch(node.region(), axes, row)) {
        return;
      } else if (node.isLeaf()) {
        unit = node.index();
        key = least;
        return;
      }
      double first = metric.leastKeyTo(node.children().get(0).region(), axes, row);
      double second = metric.leastKeyTo(node.children().get(1).region(), axes, row);
      search(node.children().get(first <= second ? 0 : 1), Math.min(first, second));
      search(node.children().get(first <= second ? 1 : 0), Math.max(first, second));
    }
  }
}
