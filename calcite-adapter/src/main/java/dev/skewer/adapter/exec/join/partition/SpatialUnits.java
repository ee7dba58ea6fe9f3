package dev.skewer.adapter.exec.join.partition;

import com.google.common.collect.Lists;
import com.google.common.math.IntMath;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.RegionTree;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.DoubleAdder;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One side of a similarity join in units that each cover a part of space, with every cell in
 * exactly one of them.
 *
 * @param regions the box around each unit
 * @param tree the k-d tree that cut them, if one did
 * @param largestSizes by unit, the greatest size of a row's radius, or nothing if that was not
 *     measured
 */
public record SpatialUnits(
    PartitionedRows slices,
    List<Region> regions,
    UnitMapping.@Nullable ByTree tree,
    List<Double> largestSizes) {
  /**
   * Of files with at least four times this many splits, one split in this many gives the sample.
   */
  private static final int SAMPLE_EVERY = 8;

  /**
   * If a filter leaves fewer points than this in those splits, all the rows are sampled after all.
   */
  private static final int MIN_SAMPLE = 4096;

  /** How many units are looked at to estimate their overlap. */
  private static final int SAMPLE_UNITS = 64;

  /** A side's own chunks or row groups, if it is laid out in space. Nothing is read. */
  static Optional<SpatialUnits> ofChunks(
      JoinContext join, RowSource side, UnitMapping.Space space) {
    if (!(side instanceof PieceScan rows) || new Reach(space.shape()).isUnbounded()) {
      return Optional.empty();
    }
    PieceBoxes boxes = new PieceBoxes(rows, space.columns(), space.shape());
    if (!boxes.isLaidOut(join.runner().execution().nodeMemory())) {
      return Optional.empty();
    }
    List<Collection<Piece>> units = List.copyOf(rows.byChunk(space.columns()).asMap().values());
    return Optional.of(
        new SpatialUnits(
            PartitionedRows.unread(join.nodes(), rows, units),
            units.stream().map(boxes::of).toList(),
            null,
            List.of()));
  }

  /**
   * Grows a k-d tree on a sample, which gives units of equal size however the cells crowd.
   *
   * @param sizeColumn that of the sizes of the rows' radii, or -1
   */
  public static SpatialUnits runTree(
      JoinContext join,
      RowSource rows,
      UnitMapping.Space space,
      int sizeColumn,
      double estimatedRows) {
    Reach reach = new Reach(space.shape());
    Survey survey = new Survey.Whereabouts(sizeColumn < 0 ? space : withAxis(space, sizeColumn));
    RowSource sampled = reach.isUnbounded() ? null : someSplits(rows);
    PartitionedRows slices =
        join.runner()
            .runPartition(sampled == null ? rows : sampled, new UnitMapping.Whole(), survey);
    // Where every cell can reach everywhere, each further unit would only be another copy of the
    // right side.
    int units =
        reach.isUnbounded() && sizeColumn < 0
            ? 1
            : join.unitsFor(
                Math.max(
                    (double) slices.totalCells() * (sampled == null ? 1 : SAMPLE_EVERY),
                    estimatedRows));
    List<double[]> sample =
        slices.findings(Survey.Located.class).stream()
            .flatMap(found -> Arrays.stream(found.sample()))
            .collect(Collectors.toCollection(ArrayList::new));
    if (sampled != null) {
      join.runner().forget(slices.exchanges());
      if (sample.size() < MIN_SAMPLE) {
        return runTree(join, ((PieceScan) rows).toStage(), space, sizeColumn, estimatedRows);
      }
    }
    UnitMapping.ByTree tree = null;
    if (sampled != null || (units > 1 && sample.size() > 1)) {
      int cuts = Math.min(units, IntMath.ceilingPowerOfTwo(sample.size())) - 1;
      tree = new UnitMapping.ByTree(space, new int[cuts], new double[cuts]);
      cut(tree, reach, 0, sample);
      slices =
          join.runner().runPartition(sampled == null ? slices.reread(true) : rows, tree, survey);
    }
    return surveyed(slices, tree, space.columns().size(), sizeColumn >= 0);
  }

  /** The sizes are surveyed as one more axis. */
  private static UnitMapping.Space withAxis(UnitMapping.Space space, int column) {
    Shape shape = space.shape();
    return new UnitMapping.Space(
        new Shape(
            Stream.concat(shape.factors().stream(), Stream.of(new Factor.Bounds(0, 0))).toList(),
            Stream.concat(shape.steps().stream(), Stream.of(1.0)).toList()),
        Stream.concat(space.columns().stream(), Stream.of(column)).toList());
  }

  private static SpatialUnits surveyed(
      PartitionedRows slices, UnitMapping.@Nullable ByTree tree, int width, boolean hasSizes) {
    List<Region> boxes =
        new ArrayList<>(
            Collections.nCopies(slices.units(), Region.empty(width + (hasSizes ? 1 : 0))));
    for (Survey.Located node : slices.findings(Survey.Located.class)) {
      for (int unit = 0; unit < boxes.size(); unit++) {
        boxes.set(unit, boxes.get(unit).union(node.regions().get(unit)));
      }
    }
    return new SpatialUnits(
        slices,
        boxes.stream()
            .map(
                box -> new Region(Arrays.copyOf(box.from(), width), Arrays.copyOf(box.to(), width)))
            .toList(),
        tree,
        hasSizes ? boxes.stream().map(box -> Math.max(0, box.to()[width])).toList() : List.of());
  }

  /**
   * A few splits of large files, which spares holding all their rows for a sample; otherwise null.
   */
  private static @Nullable RowSource someSplits(RowSource rows) {
    if (!(rows instanceof PieceScan files)
        || !files.isFiles()
        || files.pieces().size() < 4 * SAMPLE_EVERY) {
      return null;
    }
    return files.withPieces(
        Lists.partition(files.pieces(), SAMPLE_EVERY).stream()
            .map(some -> some.get(some.size() / 2))
            .toList());
  }

  /** Cuts the points at their median on the axis that keeps most apart, then each half likewise. */
  private static void cut(UnitMapping.ByTree tree, Reach reach, int node, List<double[]> points) {
    if (node >= tree.cuts().length) {
      return;
    }
    Region region = Region.empty(reach.width());
    for (double[] point : points) {
      for (int axis = 0; axis < reach.width(); axis++) {
        region.cover(axis, point, axis, axis + 1);
      }
    }
    int axis = reach.widestAxis(region);
    points.sort(Comparator.comparingDouble(point -> point[axis]));
    double median = points.isEmpty() ? 0 : points.get(points.size() / 2)[axis];
    // If half the points share the least value, the cut must go above it to part any.
    double cut = median > region.from()[axis] ? median : Math.nextUp(median);
    int below = (int) points.stream().filter(point -> point[axis] < cut).count();
    tree.axes()[node] = axis;
    tree.cuts()[node] = cut;
    cut(tree, reach, 2 * node + 1, points.subList(0, below));
    cut(tree, reach, 2 * node + 2, points.subList(below, points.size()));
  }

  /** The rows once more, in no units. It is their last use. */
  RowSource rows() {
    return slices.source() instanceof PartitionedRows.Unread unread
        ? unread.scan()
        : slices.reread(true);
  }

  /**
   * About how many units a cell of the other side is copied to, if it lies where these do and each
   * unit reaches so far.
   */
  double copies(IntFunction<Region> reached, boolean[] wraps) {
    RegionTree index = RegionTree.of(regions);
    int stride = regions.size() / SAMPLE_UNITS + 1;
    DoubleAdder own = new DoubleAdder();
    DoubleAdder all = new DoubleAdder();
    for (int unit = 0; index != null && unit < regions.size(); unit += stride) {
      Region reach = reached.apply(unit);
      own.add((double) slices.cellsOf(unit));
      if (!reach.isEmpty()) {
        index.search(
            reach,
            wraps,
            other ->
                all.add(
                    IntStream.range(0, wraps.length)
                        .mapToDouble(
                            axis -> reach.shareCovered(regions.get(other), axis, wraps[axis]))
                        .reduce((double) slices.cellsOf(other), (a, b) -> a * b)));
      }
    }
    return all.sum() / Math.max(1, own.sum());
  }
}
