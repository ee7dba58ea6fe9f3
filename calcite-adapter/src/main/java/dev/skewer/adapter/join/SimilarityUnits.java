package dev.skewer.adapter.join;

import com.google.common.math.IntMath;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.node.array.Piece;
import dev.skewer.node.column.DoubleColumn;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.node.shape.Reach;
import dev.skewer.node.shape.Region;
import dev.skewer.node.shape.Shape;
import dev.skewer.optimizer.rel.ShuffleJoin;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.LongToDoubleFunction;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The units of a similarity join. Each left cell is in exactly one unit, so each pair is found once
 * and a LEFT join needs no second pass. A unit's right side is every cell within reach of the box
 * around its left cells, so a right cell near a border is in several units.
 *
 * <p>The left units are stored chunks if the array has the coordinates as dimensions. Otherwise a
 * k-d tree is grown on a sample, which gives units of equal size however the cells crowd.
 */
final class SimilarityUnits {
  private final Run run;
  private final List<String> nodes;
  private final Shape shape;
  private final Reach reach;

  private record Left(Sliced slices, List<Region> regions) {}

  SimilarityUnits(Run run, Shape shape) {
    this.run = run;
    this.nodes = run.execution().cluster().names();
    this.shape = shape;
    this.reach = new Reach(shape);
  }

  Sides of(ShuffleJoin join, JoinSpec spec, Fragment leftRows, Supplier<Fragment> rightRows) {
    Left left = leftRows instanceof Fragment.Stored stored ? chunks(stored, spec.leftKeys()) : null;
    if (left == null) {
      left =
          cells(
              leftRows,
              new UnitMapping.Space(shape, spec.leftKeys()),
              join.getCluster().getMetadataQuery().getRowCount(join.getRight()));
    }
    UnitMapping halos =
        new UnitMapping.ByRegions(
            new UnitMapping.Space(shape, spec.rightKeys()),
            left.regions.stream().map(reach::around).toList());
    return new Sides(left.slices, Sliced.by(run, rightRows.get(), halos, null));
  }

  /** Stored chunks as units, or null if they do not divide the space. */
  private @Nullable Left chunks(Fragment.Stored rows, List<Integer> axes) {
    List<Integer> tiled =
        axes.stream()
            .filter(axis -> rows.schema().dimensionColumns().contains(rows.origins().get(axis)))
            .toList();
    if (tiled.isEmpty() || axes.stream().anyMatch(axis -> rows.origins().get(axis) < 0)) {
      return null;
    }
    List<Collection<Piece>> units = List.copyOf(rows.byChunk(tiled).asMap().values());
    List<Region> regions =
        units.stream()
            .map(
                pieces ->
                    pieces.stream()
                        .map(piece -> bounds(piece, rows, axes))
                        .reduce(Region::union)
                        .orElseThrow())
            .toList();
    // A bad latitude is an error only if it passes the filters, which takes reading the cells.
    boolean badLatitude =
        IntStream.range(0, shape.width())
            .filter(shape::isLatitude)
            .anyMatch(
                axis ->
                    regions.stream()
                        .anyMatch(region -> region.from()[axis] < -90 || region.to()[axis] > 90));
    return badLatitude ? null : new Left(Sliced.stored(nodes, rows, units), regions);
  }

  private static Region bounds(Piece piece, Fragment.Stored rows, List<Integer> axes) {
    Region region = Region.empty(axes.size());
    for (int axis = 0; axis < axes.size(); axis++) {
      int column = rows.origins().get(axes.get(axis));
      boolean floating = rows.schema().fields().get(column).type().isFloating();
      if (piece.lowest()[column] <= piece.highest()[column]) {
        // NaN ranks above infinity, and matches no more than that does.
        long top = floating ? DoubleColumn.rank(Double.POSITIVE_INFINITY) : Long.MAX_VALUE;
        LongToDoubleFunction value =
            rank -> floating ? DoubleColumn.unrank(Math.min(rank, top)) : (double) rank;
        region.from()[axis] = value.applyAsDouble(piece.lowest()[column]);
        region.to()[axis] = value.applyAsDouble(piece.highest()[column]);
      }
    }
    return region;
  }

  private Left cells(Fragment rows, UnitMapping.Space space, double rightRows) {
    Sliced slices = Sliced.by(run, rows, new UnitMapping.Whole(), space);
    int units = Sides.unitsFor(Math.max((double) slices.cells(), rightRows), nodes.size());
    List<double[]> sample =
        slices.reports().values().stream()
            .flatMap(report -> Arrays.stream(report.sample()))
            .collect(Collectors.toCollection(ArrayList::new));
    if (units > 1 && sample.size() > 1) {
      int cuts = Math.min(units, IntMath.ceilingPowerOfTwo(sample.size())) - 1;
      UnitMapping.BySplits splits =
          new UnitMapping.BySplits(space, new int[cuts], new double[cuts]);
      split(splits, 0, sample);
      slices = Sliced.by(run, slices.again(true), splits, space);
    }
    Collection<Report.Slices> reports = slices.reports().values();
    return new Left(
        slices,
        IntStream.range(0, slices.sizes().units())
            .mapToObj(
                unit ->
                    reports.stream()
                        .map(report -> report.regions().get(unit))
                        .reduce(Region.empty(shape.width()), Region::union))
            .toList());
  }

  /** Cuts the points at their median on the axis that keeps most apart, then each half likewise. */
  private void split(UnitMapping.BySplits splits, int node, List<double[]> points) {
    if (node >= splits.cuts().length || points.isEmpty()) {
      return;
    }
    Region region =
        points.stream().map(point -> new Region(point, point)).reduce(Region::union).orElseThrow();
    int axis = reach.widestAxis(region);
    points.sort(Comparator.comparingDouble(point -> point[axis]));
    double median = points.get(points.size() / 2)[axis];
    // If half the points share the least value, the cut must go above it to part any.
    double cut = median > region.from()[axis] ? median : Math.nextUp(median);
    int below = (int) points.stream().filter(point -> point[axis] < cut).count();
    splits.axes()[node] = axis;
    splits.cuts()[node] = cut;
    split(splits, 2 * node + 1, points.subList(0, below));
    split(splits, 2 * node + 2, points.subList(below, points.size()));
  }
}
