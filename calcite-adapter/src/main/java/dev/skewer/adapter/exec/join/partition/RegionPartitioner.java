package dev.skewer.adapter.exec.join.partition;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.math.IntMath;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Piece;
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
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Makes the units of a similarity join that cannot be made of chunk pairs. Each left cell is in
 * exactly one unit. A unit's right side is every cell within reach of the box around its left
 * cells, so a right cell near a border is in several units.
 *
 * <p>The left units are that side's chunks or row groups if it is laid out in space. Otherwise a
 * k-d tree is grown on a sample, which gives units of equal size however the cells crowd.
 */
public final class RegionPartitioner implements Partitioner<SlicedUnits> {
  /**
   * Of files with at least four times this many splits, one split in this many gives the sample.
   */
  private static final int SAMPLE_EVERY = 8;

  /**
   * If a filter leaves fewer points than this in those splits, all the rows are sampled after all.
   */
  private static final int MIN_SAMPLE = 4096;

  private final JoinContext join;
  private final Shape shape;
  private final Reach reach;
  private final BySide<RowSource> inputs;
  private final double rows;
  private final boolean countsRepeats;

  /** The left side in units, with the box around each and the k-d tree that cut it, if one did. */
  private record Left(
      PartitionedRows slices,
      List<Region> regions,
      long skipped,
      UnitMapping.@Nullable ByTree tree) {}

  /** If {@code countsRepeats}, the right side is also surveyed for rows with equal coordinates. */
  public RegionPartitioner(
      JoinContext join, BySide<RowSource> inputs, double rows, boolean countsRepeats) {
    this.join = join;
    this.inputs = inputs;
    this.rows = rows;
    this.countsRepeats = countsRepeats;
    this.shape = requireNonNull(join.spec().shape());
    this.reach = new Reach(shape);
  }

  @Override
  public SlicedUnits runPartition() {
    List<Integer> axes = join.spec().leftKeys();
    // If a footprint filters the right side, few of its rows are left, so fewer units will do.
    boolean thinned = inputs.right() instanceof PieceScan right && right.scan().footprint() != null;
    Left left =
        inputs.left() instanceof PieceScan stored
                && !reach.isUnbounded()
                && new PieceBoxes(stored, axes, shape)
                    .isLaidOut(join.runner().execution().nodeMemory())
            ? chunks(stored, axes)
            : runTree(inputs.left(), new UnitMapping.Space(shape, axes), thinned ? rows / 8 : rows);
    List<Region> reached = left.regions.stream().map(reach::around).toList();
    RowSource inReach =
        inputs.right() instanceof PieceScan stored
            ? new PieceBoxes(stored, join.spec().rightKeys(), shape).meeting(reached)
            : inputs.right();
    // Ties that are kept multiply with repeated coordinates, so the join must know how many there
    // are.
    Survey repeats = countsRepeats ? new Survey.Frequencies(join.spec().rightKeys()) : null;
    UnitMapping.Space space = new UnitMapping.Space(shape, join.spec().rightKeys());
    List<Region> cores = left.tree == null ? List.of() : cores(left.regions, reached);
    UnitMapping mapping = new UnitMapping.ByRegions(space, reached, left.tree, cores);
    PartitionedRows right = join.runner().runPartition(inReach, mapping, repeats);
    join.note(
        "rows skipped for missing coordinates: %,d left, %,d right", left.skipped, right.skipped());
    return SlicedUnits.of(
        join.spec(),
        new BySide<>(left.slices, right),
        unit ->
            reached.get(unit).isEmpty()
                ? 0
                : (double) left.slices.cellsOf(unit)
                    * (double) right.cellsOf(unit)
                    * reach.shareReached(reached.get(unit)));
  }

  /**
   * Each unit's core: its box less a margin, or an empty box if some other unit reaches into that.
   * A right cell in a core belongs to that unit alone, which spares a search.
   */
  private List<Region> cores(List<Region> boxes, List<Region> reached) {
    RegionTree index = RegionTree.of(reached);
    boolean[] wraps = shape.wrappingAxes();
    List<Region> cores = new ArrayList<>();
    for (Region box : boxes) {
      Region core = Region.empty(box.width());
      for (int axis = 0; axis < box.width() && !box.isEmpty(); axis++) {
        core.from()[axis] = box.from()[axis] + 2 * reach.window(axis, box);
        core.to()[axis] = box.to()[axis] - 2 * reach.window(axis, box);
      }
      List<Integer> meeting = new ArrayList<>();
      if (index != null
          && !core.isEmpty()
          && IntStream.range(0, core.width())
              .allMatch(
                  axis ->
                      core.extent(axis) < Double.MAX_VALUE
                          && (!wraps[axis]
                              || Math.abs(core.from()[axis]) + Math.abs(core.to()[axis]) < 1440))) {
        index.search(core, wraps, meeting::add);
      }
      cores.add(meeting.equals(List.of(cores.size())) ? core : Region.empty(box.width()));
    }
    return cores;
  }

  private Left chunks(PieceScan rows, List<Integer> axes) {
    List<Collection<Piece>> units = List.copyOf(rows.byChunk(axes).asMap().values());
    return new Left(
        PartitionedRows.unread(join.nodes(), rows, units),
        units.stream().map(new PieceBoxes(rows, axes, shape)::of).toList(),
        0,
        null);
  }

  private Left runTree(RowSource rows, UnitMapping.Space space, double estimatedRows) {
    Survey survey = new Survey.Whereabouts(space);
    RowSource sampled = someSplits(rows);
    PartitionedRows slices =
        join.runner()
            .runPartition(sampled == null ? rows : sampled, new UnitMapping.Whole(), survey);
    // Where every cell can reach everywhere, each further unit would only be another copy of the
    // right side.
    int units =
        reach.isUnbounded()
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
        return runTree(((PieceScan) rows).toStage(), space, estimatedRows);
      }
    }
    UnitMapping.ByTree tree = null;
    if (sampled != null || (units > 1 && sample.size() > 1)) {
      int cuts = Math.min(units, IntMath.ceilingPowerOfTwo(sample.size())) - 1;
      tree = new UnitMapping.ByTree(space, new int[cuts], new double[cuts]);
      cut(tree, 0, sample);
      slices =
          join.runner().runPartition(sampled == null ? slices.reread(true) : rows, tree, survey);
    }
    List<Survey.Located> found = slices.findings(Survey.Located.class);
    List<Region> regions =
        new ArrayList<>(Collections.nCopies(slices.units(), Region.empty(shape.width())));
    for (Survey.Located node : found) {
      for (int unit = 0; unit < regions.size(); unit++) {
        regions.set(unit, regions.get(unit).union(node.regions().get(unit)));
      }
    }
    return new Left(slices, regions, slices.skipped(), tree);
  }

  /**
   * A few splits of large files, which spares holding all their rows for a sample; otherwise null.
   */
  private @Nullable RowSource someSplits(RowSource rows) {
    if (!(rows instanceof PieceScan files)
        || !files.isFiles()
        || files.pieces().size() < 4 * SAMPLE_EVERY
        || reach.isUnbounded()) {
      return null;
    }
    return files.withPieces(
        Lists.partition(files.pieces(), SAMPLE_EVERY).stream()
            .map(some -> some.get(some.size() / 2))
            .toList());
  }

  /** Cuts the points at their median on the axis that keeps most apart, then each half likewise. */
  private void cut(UnitMapping.ByTree tree, int node, List<double[]> points) {
    if (node >= tree.cuts().length) {
      return;
    }
    Region region = Region.empty(shape.width());
    for (double[] point : points) {
      for (int axis = 0; axis < point.length; axis++) {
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
    cut(tree, 2 * node + 1, points.subList(0, below));
    cut(tree, 2 * node + 2, points.subList(below, points.size()));
  }
}
