package dev.skewer.adapter.exec.join.partition;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.RegionTree;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.RadiusClasses;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Makes the units of a similarity join that cannot be made of chunk pairs. Each left cell is in
 * exactly one unit. A unit's right side is every cell within reach of the box around its left
 * cells, so a right cell near a border is in several units.
 *
 * <p>The left units are that side's chunks or row groups if it is laid out in space, and otherwise
 * the leaves of a k-d tree. Where the radius differs from row to row, a unit reaches as far as its
 * own widest left row does, and further only for the right rows that are wide themselves.
 */
public final class RegionPartitioner implements Partitioner<SlicedUnits> {
  /** Beyond this many copies of the average right cell, the units count as overlapping. */
  private static final double MAX_COPIES = 2.5;

  /**
   * Classes of right rows are routed as one while that makes no more than this many times the
   * copies.
   */
  private static final double FREE_COPIES = 1.1;

  private final JoinContext join;
  private final Shape shape;
  private final @Nullable RadiusClasses classes;
  private final BySide<RowSource> inputs;
  private final double rows;
  private final boolean countsRepeats;
  private final Map<Shape, Reach> reaches = new HashMap<>();
  private final Supplier<SpatialUnits> left = Suppliers.memoize(this::runLeft);

  /** If {@code countsRepeats}, the right side is also surveyed for rows with equal coordinates. */
  public RegionPartitioner(
      JoinContext join, BySide<RowSource> inputs, double rows, boolean countsRepeats) {
    this.join = join;
    this.inputs = inputs;
    this.rows = rows;
    this.countsRepeats = countsRepeats;
    this.shape = requireNonNull(join.spec().shape());
    this.classes = join.spec().classes();
  }

  /** Whether the left side has chunks of its own, and the shape is wide beside them. */
  public static boolean chunksOverlap(JoinContext join, RowSource left) {
    Shape shape = requireNonNull(join.spec().shape());
    return SpatialUnits.ofChunks(join, left, new UnitMapping.Space(shape, join.spec().leftKeys()))
        .filter(chunks -> overlap(chunks, shape))
        .isPresent();
  }

  private static boolean overlap(SpatialUnits units, Shape shape) {
    Reach reach = new Reach(shape);
    return units.copies(unit -> reach.around(units.regions().get(unit)), shape.wrappingAxes())
        > MAX_COPIES;
  }

  /**
   * Cuts the left side. If the shape is wide beside its units, this gives its rows back, to be
   * joined in another way.
   */
  public Optional<RowSource> runLeftAndGiveUpIfWide() {
    return Optional.of(left.get()).filter(units -> overlap(units, shape)).map(SpatialUnits::rows);
  }

  private SpatialUnits runLeft() {
    UnitMapping.Space space = new UnitMapping.Space(shape, join.spec().leftKeys());
    // If a footprint filters the right side, few of its rows are left, so fewer units will do.
    boolean thinned = inputs.right() instanceof PieceScan right && right.scan().footprint() != null;
    return SpatialUnits.ofChunks(join, inputs.left(), space)
        .filter(chunks -> classes == null || !overlap(chunks, shape))
        .orElseGet(
            () ->
                SpatialUnits.runTree(
                    join,
                    inputs.left(),
                    classes == null
                        ? space
                        : new UnitMapping.Space(classes.shapeOf(0, 0), space.columns()),
                    classes == null ? -1 : classes.left().column(),
                    thinned ? rows / 8 : rows));
  }

  @Override
  public SlicedUnits runPartition() {
    SpatialUnits units = left.get();
    List<Region> reached = reached(classes == null ? 0 : classes.right().classes() - 1);
    RowSource inReach =
        inputs.right() instanceof PieceScan stored
            ? new PieceBoxes(stored, join.spec().rightKeys(), shape).meeting(reached)
            : inputs.right();
    // Ties that are kept multiply with repeated coordinates, so the join must know how many there
    // are.
    Survey repeats = countsRepeats ? new Survey.Frequencies(join.spec().rightKeys()) : null;
    PartitionedRows right =
        join.runner()
            .runPartition(
                inReach, classes == null ? mapping(reached) : mapping(classes.right()), repeats);
    join.note(
        "rows skipped for missing coordinates: %,d left, %,d right",
        units.slices().skipped(), right.skipped());
    // Most rows are taken to be of the first classes, since the others reach at least four times as
    // far.
    Reach usual = reach(classes == null ? shape : classes.shapeOf(0, 0));
    return SlicedUnits.of(
        join.spec(),
        new BySide<>(units.slices(), right),
        unit ->
            reached.get(unit).isEmpty()
                ? 0
                : (double) units.slices().cellsOf(unit)
                    * (double) right.cellsOf(unit)
                    * usual.shareReached(reached.get(unit)));
  }

  private Reach reach(Shape of) {
    return reaches.computeIfAbsent(of, Reach::new);
  }

  /** By unit, where its right rows of this class can lie. */
  private List<Region> reached(int rightClass) {
    SpatialUnits units = left.get();
    List<Region> reached = new ArrayList<>();
    for (Region box : units.regions()) {
      double size =
          units.largestSizes().isEmpty()
              ? Double.POSITIVE_INFINITY
              : units.largestSizes().get(reached.size());
      reached.add(
          reach(classes == null ? shape : classes.shapeOf(classes.left().classOf(size), rightClass))
              .around(box));
    }
    return reached;
  }

  private UnitMapping mapping(RadiusClasses.Sizes sizes) {
    List<List<Region>> reached =
        IntStream.range(0, sizes.classes()).mapToObj(this::reached).toList();
    double[] copies =
        reached.stream()
            .mapToDouble(regions -> left.get().copies(regions::get, shape.wrappingAxes()))
            .toArray();
    List<UnitMapping.ByRegions> mappings = new ArrayList<>();
    int[] mappingOfClass = new int[copies.length];
    for (int first = 0, last = 0; last < copies.length; last++) {
      mappingOfClass[last] = mappings.size();
      if (last == copies.length - 1 || !(copies[last + 1] <= FREE_COPIES * copies[first])) {
        mappings.add(mapping(reached.get(last)));
        first = last + 1;
      }
    }
    return new UnitMapping.ByClass(sizes, mappingOfClass, mappings);
  }

  private UnitMapping.ByRegions mapping(List<Region> reached) {
    UnitMapping.ByTree tree = left.get().tree();
    return new UnitMapping.ByRegions(
        new UnitMapping.Space(shape, join.spec().rightKeys()),
        reached,
        tree,
        tree == null ? List.of() : cores(left.get().regions(), reached));
  }

  /**
   * Each unit's core: its box less twice its reach, or an empty box if some other unit reaches into
   * that. A right cell in a core belongs to that unit alone, which spares a search.
   */
  private List<Region> cores(List<Region> boxes, List<Region> reached) {
    RegionTree index = RegionTree.of(reached);
    boolean[] wraps = shape.wrappingAxes();
    List<Region> cores = new ArrayList<>();
    for (Region box : boxes) {
      Region core = Region.empty(box.width());
      for (int axis = 0; axis < box.width() && !box.isEmpty(); axis++) {
        double window = reached.get(cores.size()).extent(axis) - box.extent(axis);
        core.from()[axis] = box.from()[axis] + 2 * window;
        core.to()[axis] = box.to()[axis] - 2 * window;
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
}
