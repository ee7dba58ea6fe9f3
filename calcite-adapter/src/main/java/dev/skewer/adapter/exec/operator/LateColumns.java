package dev.skewer.adapter.exec.operator;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.exec.join.Sides;
import dev.skewer.adapter.exec.join.assign.UnitAssigner;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.Sizes;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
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
  private final List<RowSource> inputs;

  /** By side, the columns that the join itself reads. */
  private final List<List<Integer>> needed;

  /** How many sides the result has columns of: a semi or anti join has only the left. */
  private final int sides;

  private LateColumns(JoinContext join, List<RowSource> inputs) {
    this.join = join;
    this.spec = join.spec();
    this.inputs = inputs;
    this.sides = spec.kind().yieldsPairs() ? 2 : 1;
    int leftWidth = spec.leftTypes().size();
    List<Integer> tested = spec.residual() == null ? List.of() : spec.residual().inputs().toList();
    this.needed =
        List.of(
            Stream.concat(
                    spec.leftKeys().stream(), tested.stream().filter(column -> column < leftWidth))
                .distinct()
                .toList(),
            Stream.concat(
                    spec.rightKeys().stream(),
                    tested.stream()
                        .filter(column -> column >= leftWidth)
                        .map(column -> column - leftWidth))
                .distinct()
                .toList());
  }

  /**
   * Runs the join's stages up to the last, or gives nothing if it is better run in the ordinary
   * way.
   *
   * @param partition cuts the sides of the narrowed join into units
   */
  static Optional<RowSource.Staged> join(
      JoinContext join,
      List<RowSource> inputs,
      BiFunction<JoinContext, List<RowSource>, Sides> partition) {
    LateColumns late = new LateColumns(join, inputs);
    if (!late.suits()) {
      return Optional.empty();
    }
    List<RowSource> narrowed = List.of(late.narrowed(0), late.narrowed(1));
    JoinContext narrow = join.with(late.narrowedSpec(narrowed));
    narrow.note(
        "late columns: joined on keys and row numbers; the other columns are fetched for the matches");
    Sides units = partition.apply(narrow, narrowed);
    if (late.expectedPairs(units)
        > MAX_PAIRS_PER_ROW * (double) (units.left().totalCells() + units.right().totalCells())) {
      join.run().forget(units.left().exchanges());
      join.run().forget(units.right().exchanges());
      return Optional.empty();
    }
    return Optional.of(
        late.fetchBoth(UnitAssigner.plan(narrow, units), narrowed.get(0).types().size()));
  }

  private boolean suits() {
    long lateBytes = 0;
    for (int side = 0; side < sides; side++) {
      if (!(inputs.get(side) instanceof RowSource.Stored rows
          && rows.isFiles()
          && Piece.cellsIn(rows.pieces()) > Batch.LARGE_ROWS)) {
        return false;
      }
      lateBytes += rows.rowBytes() - rows.pick(needed.get(side)).rowBytes();
    }
    boolean countsDistances =
        spec.method() instanceof JoinSpec.Similarity similarity && similarity.countsDistances();
    return lateBytes >= MIN_LATE_BYTES
        && !join.spansSites()
        && !(spec.method() instanceof JoinSpec.NestedLoop)
        && (spec.ranking() == null || !(spec.ranking().annotated() || countsDistances));
  }

  /**
   * The columns that the join reads and, if the side is in the result, its row numbers after them.
   */
  private RowSource narrowed(int side) {
    RowSource rows = inputs.get(side).pick(needed.get(side));
    if (side >= sides) {
      return rows;
    }
    RowSource.Stored files = (RowSource.Stored) rows;
    List<Integer> origins = Stream.concat(files.origins().stream(), Stream.of(-1)).toList();
    return new RowSource.Stored(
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

  private JoinSpec narrowedSpec(List<RowSource> narrowed) {
    int leftWidth = spec.leftTypes().size();
    List<ColumnType> leftTypes = narrowed.get(0).types();
    Expr residual =
        spec.residual() == null
            ? null
            : JoinSpec.renumber(
                spec.residual(),
                column ->
                    column < leftWidth
                        ? needed.get(0).indexOf(column)
                        : leftTypes.size() + needed.get(1).indexOf(column - leftWidth));
    return new JoinSpec(
        spec.kind(),
        spec.method(),
        spec.leftKeys().stream().map(needed.get(0)::indexOf).toList(),
        spec.rightKeys().stream().map(needed.get(1)::indexOf).toList(),
        residual,
        leftTypes,
        narrowed.get(1).types(),
        spec.ranking() == null
            ? null
            : new JoinSpec.Ranking(spec.ranking().keep(), spec.ranking().keep() > 1, true));
  }

  private double expectedPairs(Sides units) {
    if (sides == 1) {
      return 0;
    }
    boolean similarity = spec.method() instanceof JoinSpec.Similarity;
    List<Survey.Sketches> sketches = units.right().findings(Survey.Sketches.class);
    double total = 0;
    for (int unit = 0; unit < units.left().units(); unit++) {
      double left = (double) units.left().cellsOf(unit);
      double pairs = units.pairs().applyAsDouble(unit);
      total +=
          spec.ranking() == null ? pairs : Math.min(pairs, left * (double) spec.ranking().keep());
      // A left row that meets a right one also meets all those with the same coordinates.
      total +=
          similarity
              ? left
                  * pairsOfEqualKeys(sketches, unit)
                  / (double) Math.max(1, units.right().cellsOf(unit))
              : 0;
    }
    return total;
  }

  private static double pairsOfEqualKeys(List<Survey.Sketches> sketches, int unit) {
    Map<Integer, Double> counters = new HashMap<>();
    for (Survey.Sketches node : sketches) {
      for (int i = 0; i < node.byUnit()[unit].length; i++) {
        counters.merge(i, (double) node.byUnit()[unit][i], Double::sum);
      }
    }
    return counters.values().stream().mapToDouble(count -> count * count).sum();
  }

  /** {@code leftWidth} is the number of columns that the left side has in {@code pairs}. */
  private RowSource.Staged fetchBoth(RowSource.Staged pairs, int leftWidth) {
    int leftRow = leftWidth - 1;
    int lefts = spec.leftTypes().size();
    int rights = spec.rightTypes().size();
    if (sides == 1) {
      return (RowSource.Staged) fetch(pairs.pick(List.of(leftRow)), 0, 0).pick(range(1, 1 + lefts));
    }
    int rightRow = leftWidth + needed.get(1).size();
    if (spec.ranking() == null && inputs.get(0).rowBytes() < inputs.get(1).rowBytes()) {
      // The narrower side goes first, since its columns are moved with the pairs.
      RowSource withLeft =
          fetch(pairs.pick(List.of(leftRow, rightRow)), 0, 0).pick(range(1, 2 + lefts));
      return (RowSource.Staged) fetch(withLeft, 0, 1).pick(range(1, 1 + lefts + rights));
    }
    // With NEAREST 1, all the pairs of a left row are equally far, so their distance is not
    // carried.
    boolean byDistance = spec.ranking() != null && spec.ranking().keep() > 1;
    List<Integer> carried =
        byDistance ? List.of(rightRow, leftRow, rightRow + 1) : List.of(rightRow, leftRow);
    int firstRight = carried.size() - 1;
    RowSource withRight = fetch(pairs.pick(carried), 0, 1).pick(range(1, carried.size() + rights));
    RowSource.Staged whole = fetch(withRight, 0, 0);
    if (spec.ranking() != null) {
      List<Integer> order =
          ImmutableList.copyOf(
              Iterables.concat(
                  range(1, firstRight),
                  Lists.transform(spec.rightKeys(), key -> firstRight + key),
                  range(firstRight, firstRight + rights)));
      long keep = spec.ranking().keep();
      whole = whole.then(input -> new Operator.KeepFirst(input, 0, keep, order));
    }
    return (RowSource.Staged)
        whole.pick(
            Iterables.concat(
                range(firstRight + rights, firstRight + rights + lefts),
                range(firstRight, firstRight + rights)));
  }

  /**
   * Runs a stage that sorts the rows to the splits that they name. The result has a side's columns
   * after theirs.
   */
  private RowSource.Staged fetch(RowSource rows, int rowColumn, int side) {
    RowSource.Stored files = (RowSource.Stored) inputs.get(side);
    long rowBytes = Long.BYTES * (long) rows.types().size();
    long unitRows =
        Math.max(
            Math.min(
                UNIT_BYTES / rowBytes,
                Piece.cellsIn(files.pieces()) / (8L * Threads.CORES * join.nodes().size())),
            Piece.cellsIn(files.pieces()) / MAX_UNITS);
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
    join.run()
        .execution()
        .context()
        .progress()
        .expect(files.pieces().stream().mapToLong(Piece::bytes).sum());
    PartitionedRows sliced =
        PartitionedRows.by(
            join.run(),
            rows,
            new UnitMapping.ByRowNumber(rowColumn, unitOfSplit, hosts.size()),
            null);
    List<String> nodes = join.nodes();
    long moved =
        sliced.totalBytes()
            - IntStream.range(0, hosts.size())
                .mapToLong(unit -> sliced.bytes()[unit][nodes.indexOf(hosts.get(unit))])
                .sum();
    if (moved > 0) {
      join.run()
          .execution()
          .note(
              join.rel(),
              String.format(
                  Locale.ROOT,
                  "bytes moved to fetch the %s columns: %,d (%s)",
                  side == 0 ? "left" : "right",
                  moved,
                  Sizes.format(moved)));
    }
    Operator columns = withoutFilters(files.reader());
    return sliced
        .collect(join.run(), unit -> nodes.indexOf(hosts.get(unit)))
        .then(units -> new Operator.Fetch(units, rowColumn, columns));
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

  private static List<Integer> range(int from, int to) {
    return IntStream.range(from, to).boxed().toList();
  }
}
