package dev.skewer.adapter.exec.operator;

import static dev.skewer.node.data.column.Batch.columnRange;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.Sizes;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Late materialisation: joins files on their keys and row numbers alone, and reads the other
 * columns afterwards, for the rows that matched.
 *
 * <pre>
 * join                     (left row 7, right row 90)
 * sort by the right row    (7, 90, right columns)
 * sort by the left row     (7, 90, right columns, left columns)
 * </pre>
 *
 * So each split is decoded once more, in order, and the columns of the side that is fetched last
 * are never held or moved at all. NEAREST settles ties by the right side's other columns, so the
 * join keeps all the rows that tie, and they are cut down at the end.
 *
 * <p>The pairs must be held, which an ordinary join spares. So this is given up if the keys show
 * that the pairs will far outnumber the rows.
 */
final class LateColumns {
  /** With fewer bytes than this left out of a pair, the two sorts cost more than they save. */
  private static final int MIN_LATE_BYTES = 48;

  private static final int MAX_PAIRS_PER_ROW = 4;
  private static final long UNIT_BYTES = 8 << 20;
  private static final int MAX_UNITS = 1024;

  private final JoinContext join;
  private final JoinSpec spec;
  private final BySide<RowSource> inputs;

  /** By side, the columns that the join itself reads. */
  private final BySide<List<Integer>> needed;

  /** The sides that the result has columns of: a semi or anti join has only the left. */
  private final List<Side> sides;

  private LateColumns(JoinContext join, BySide<RowSource> inputs) {
    this.join = join;
    this.spec = join.spec();
    this.inputs = inputs;
    this.sides = spec.kind().yieldsPairs() ? List.of(Side.values()) : List.of(Side.LEFT);
    this.needed = BySide.of(spec::columnsRead);
  }

  /** Runs the join of the narrowed sides up to its last stage. */
  interface NarrowJoin {
    /**
     * {@code finish} takes units on from there, or gives nothing if they would yield too many
     * pairs.
     */
    Optional<Stage> runUpTo(
        JoinContext join, BySide<RowSource> sides, Function<SlicedUnits, Optional<Stage>> finish);
  }

  /**
   * Runs the join's stages up to the last, or gives nothing if it is better run in the ordinary
   * way.
   */
  static Optional<Stage> runUpTo(
      JoinContext join, BySide<RowSource> inputs, NarrowJoin narrowJoin) {
    LateColumns late = new LateColumns(join, inputs);
    if (!late.suits()) {
      return Optional.empty();
    }
    BySide<RowSource> narrowed = BySide.of(late::narrowed);
    JoinContext narrow = join.with(late.narrowedSpec(narrowed));
    narrow.note(
        "late columns: joined on keys and row numbers; the other columns are fetched for the matches");
    return narrowJoin
        .runUpTo(narrow, narrowed, units -> late.runUnlessTooMany(narrow, units))
        .map(pairs -> late.runFetches(pairs, narrowed.left().types().size()));
  }

  private Optional<Stage> runUnlessTooMany(JoinContext narrow, SlicedUnits units) {
    if (expectedPairs(units)
        > MAX_PAIRS_PER_ROW
            * (double) (units.sides().left().totalCells() + units.sides().right().totalCells())) {
      join.runner().forget(units.exchanges());
      return Optional.empty();
    }
    return Optional.of(JoinPipeline.runUpToJoin(narrow, () -> units));
  }

  private boolean suits() {
    long lateBytes = 0;
    for (Side side : sides) {
      if (!(inputs.get(side) instanceof PieceScan rows
          && rows.isFiles()
          && rows.cells() > Batch.LARGE_ROWS)) {
        return false;
      }
      lateBytes += rows.rowBytes() - rows.pick(needed.get(side)).rowBytes();
    }
    JoinSpec.Ranking ranking = spec.ranking();
    // The last ranking orders by distance, and does not have the keys of BY.
    boolean ranksLate =
        ranking == null
            || !(ranking.annotated()
                || spec.watches(JoinSpec.Watch.DISTANCES)
                || (ranking.keep() > 1 && !ranking.by().isEmpty()));
    return lateBytes >= MIN_LATE_BYTES
        && !join.spansSites()
        && !(spec.method() instanceof JoinSpec.NestedLoop)
        && ranksLate;
  }

  /**
   * The columns that the join reads and, if the side is in the result, its row numbers after them.
   */
  private RowSource narrowed(Side side) {
    RowSource rows = inputs.get(side).pick(needed.get(side));
    if (!sides.contains(side)) {
      return rows;
    }
    PieceScan files = (PieceScan) rows;
    List<Integer> origins = Stream.concat(files.origins().stream(), Stream.of(-1)).toList();
    return new PieceScan(
        files.schema(), files.pieces(), numbered(files.reader()), origins, files.mayHoldNaN());
  }

  private static Operator numbered(Operator reader) {
    if (!(reader instanceof Operator.Step step)) {
      return ((Operator.Scan) reader).numbered();
    }
    Operator input = numbered(step.input());
    if (!(step instanceof Operator.Project project)) {
      return step.over(input);
    }
    Expr number = new Expr.Input(input.types().size() - 1, ColumnType.BIGINT);
    return new Operator.Project(
        input, Stream.concat(project.expressions().stream(), Stream.of(number)).toList());
  }

  private JoinSpec narrowedSpec(BySide<RowSource> narrowed) {
    JoinSpec narrow =
        spec.over(
            narrowed.left().types(),
            needed.left()::indexOf,
            narrowed.right().types(),
            needed.right()::indexOf);
    JoinSpec.Ranking ranking = narrow.ranking();
    return ranking == null
        ? narrow
        : narrow.withRanking(
            new JoinSpec.Ranking(ranking.keep(), ranking.keep() > 1, true, ranking.by(), null));
  }

  private double expectedPairs(SlicedUnits units) {
    if (!spec.kind().yieldsPairs()) {
      return 0;
    }
    boolean similarity = spec.method() instanceof JoinSpec.Similarity;
    PartitionedRows right = units.sides().right();
    double total = 0;
    for (int unit = 0; unit < units.sides().left().units(); unit++) {
      double left = (double) units.sides().left().cellsOf(unit);
      double pairs = units.pairs()[unit];
      total +=
          spec.ranking() == null ? pairs : Math.min(pairs, left * (double) spec.ranking().keep());
      // A left row that meets a right one also meets all those with the same coordinates.
      total +=
          similarity
              ? left * right.sketchedPairs(right, unit) / (double) Math.max(1, right.cellsOf(unit))
              : 0;
    }
    return total;
  }

  /** {@code leftWidth} is the number of columns that the left side has in {@code pairs}. */
  private Stage runFetches(Stage pairs, int leftWidth) {
    int leftRow = leftWidth - 1;
    int lefts = spec.leftTypes().size();
    int rights = spec.rightTypes().size();
    if (!spec.kind().yieldsPairs()) {
      return runFetch(pairs.pick(List.of(leftRow)), Side.LEFT).pick(columnRange(1, 1 + lefts));
    }
    int rightRow = leftWidth + needed.right().size();
    if (spec.ranking() == null && inputs.left().rowBytes() < inputs.right().rowBytes()) {
      // The narrower side goes first, since its columns are moved with the pairs.
      RowSource withLeft =
          runFetch(pairs.pick(List.of(leftRow, rightRow)), Side.LEFT)
              .pick(columnRange(1, 2 + lefts));
      return runFetch(withLeft, Side.RIGHT).pick(columnRange(1, 1 + lefts + rights));
    }
    // With NEAREST 1, all the pairs of a left row are equally far, so their distance is not
    // carried.
    boolean byDistance = spec.ranking() != null && spec.ranking().keep() > 1;
    List<Integer> carried =
        byDistance ? List.of(rightRow, leftRow, rightRow + 1) : List.of(rightRow, leftRow);
    int firstRight = carried.size() - 1;
    RowSource withRight =
        runFetch(pairs.pick(carried), Side.RIGHT).pick(columnRange(1, carried.size() + rights));
    Stage whole = runFetch(withRight, Side.LEFT);
    if (spec.ranking() != null) {
      List<Integer> order =
          ImmutableList.copyOf(
              Iterables.concat(
                  columnRange(1, firstRight),
                  Lists.transform(spec.rightKeys(), key -> firstRight + key),
                  columnRange(firstRight, firstRight + rights)));
      long keep = spec.ranking().keep();
      whole = whole.then(input -> new Operator.KeepFirst(input, 0, keep, order));
    }
    return whole.pick(
        Iterables.concat(
            columnRange(firstRight + rights, firstRight + rights + lefts),
            columnRange(firstRight, firstRight + rights)));
  }

  /**
   * Runs a stage that sorts the rows to the splits that their first column names. The result has a
   * side's columns after theirs.
   */
  private Stage runFetch(RowSource rows, Side side) {
    PieceScan files = (PieceScan) inputs.get(side);
    long rowBytes = Long.BYTES * (long) rows.types().size();
    long unitRows =
        Math.max(
            Math.min(
                UNIT_BYTES / rowBytes, files.cells() / (8L * Threads.CORES * join.nodes().size())),
            files.cells() / MAX_UNITS);
    int[] unitOfSplit = new int[Iterables.getLast(files.pieces()).batch() + 1];
    List<String> hosts = new ArrayList<>();
    long filled = 0;
    for (Piece piece : files.pieces()) {
      if (hosts.isEmpty() || filled >= unitRows || !Iterables.getLast(hosts).equals(piece.node())) {
        hosts.add(piece.node());
        filled = 0;
      }
      filled += piece.cells();
      unitOfSplit[piece.batch()] = hosts.size() - 1;
    }
    join.runner()
        .execution()
        .context()
        .progress()
        .expect(files.pieces().stream().mapToLong(Piece::bytes).sum());
    PartitionedRows sliced =
        join.runner()
            .runPartition(rows, new UnitMapping.ByRowNumber(0, unitOfSplit, hosts.size()), null);
    List<String> nodes = join.nodes();
    CollectRoutes routes = CollectRoutes.of(sliced, unit -> nodes.indexOf(hosts.get(unit)));
    long moved = routes.bytesMoved();
    if (moved > 0) {
      join.runner()
          .execution()
          .note(
              join.rel(),
              "bytes moved to fetch the %s columns: %,d (%s)",
              side.word(),
              moved,
              Sizes.format(moved));
    }
    Operator columns = withoutFilters(files.reader());
    return routes
        .toStage(join.runner().cluster().nodes())
        .then(units -> new Operator.Fetch(units, 0, columns));
  }

  /** Rows that are fetched have passed the filters already. */
  private static Operator withoutFilters(Operator reader) {
    if (reader instanceof Operator.Filter filter) {
      return withoutFilters(filter.input());
    }
    return reader instanceof Operator.Step step
        ? step.over(withoutFilters(step.input()))
        : ((Operator.Scan) reader).within(null);
  }
}
