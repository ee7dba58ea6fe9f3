package dev.skewer.adapter.exec.operator;

import static dev.skewer.node.data.column.Batch.columnRange;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.chunkpair.ChunkPairPartitioner;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyPartitioner;
import dev.skewer.adapter.exec.join.partition.Partitioner;
import dev.skewer.adapter.exec.join.partition.RegionPartitioner;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.multisite.CrossSitePartitioner;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.RadiusClasses;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Tallies;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * Composes every kind of similarity join from those in which each left cell sees all its matches in
 * one place: inner, LEFT, semi and anti, with or without NEAREST. A right cell is in many units, so
 * what depends on all its pairs takes another step:
 *
 * <pre>
 *   RIGHT                the LEFT join of the swapped sides, under the mirrored shape
 *   FULL                 the LEFT join, and the anti join of the swapped sides
 *   ONE TO ONE           number the rows, find all pairs, and settle them by right row
 *   outer with ranking   number the rows, and add those whose numbers were not chosen
 * </pre>
 */
final class SimilarityJoin {
  private final JoinContext given;
  private final StageRunner runner;
  private final JoinCondition condition;
  private final WithinShape within;
  private final BySide<Double> estimates;
  private final double rows;
  private JoinSpec spec;

  SimilarityJoin(JoinContext join, JoinCondition condition, BySide<Double> estimates) {
    this.given = join;
    this.runner = join.runner();
    this.condition = condition;
    this.within = requireNonNull(condition.shape());
    this.estimates = estimates;
    this.rows = Math.max(estimates.left(), estimates.right());
    this.spec = join.spec();
  }

  /** Runs all the join's stages but the last, which it returns. */
  Stage runUpTo(BySide<RowSource> sources) {
    WithinShape.Ranking ranking = within.ranking();
    boolean readTwice =
        !condition.radii().isEmpty() || (ranking == null && spec.kind() == JoinSpec.Kind.FULL);
    BySide<RowSource> counted =
        given.settings().matchCounts()
            ? sources.with(Side.LEFT, runCounting(sources.left()))
            : sources;
    BySide<RowSource> inputs =
        readTwice ? BySide.of(side -> runToReread(counted.get(side))) : counted;
    if (ranking != null) {
      spec =
          spec.withRanking(
              new JoinSpec.Ranking(
                  ranking.keep(),
                  ranking.oneToOne(),
                  false,
                  condition.ranks().stream()
                      .map(rank -> ExprTranslator.translate(given.rel(), rank))
                      .toList(),
                  null));
    }
    RowRadii radii = new RowRadii(given, within, condition.radii(), inputs);
    RadiusClasses classes = condition.radii().isEmpty() ? null : radii.classes();
    BySide<RowSource> sides =
        classes == null ? inputs : BySide.of(side -> radii.withSizes(side, classes));
    spec =
        spec.over(sides.left().types(), sides.right().types())
            .withMethod(new JoinSpec.Similarity(radii.widest(), classes, watches()));
    Stage joined = runByKind(sides);
    int firstRight = width(Side.LEFT);
    int rights = spec.kind().yieldsPairs() ? inputs.right().types().size() : 0;
    return classes == null
        ? joined
        : joined.pick(
            Iterables.concat(
                columnRange(0, inputs.left().types().size()),
                columnRange(firstRight, firstRight + rights)));
  }

  private Set<JoinSpec.Watch> watches() {
    boolean keepsFew =
        within.ranking() != null && !WithinShape.Ranking.ONE_TO_ONE.equals(within.ranking());
    Map<JoinSpec.Watch, Boolean> wanted =
        Map.of(
            JoinSpec.Watch.DISTANCES,
            given.settings().matchDistances(),
            JoinSpec.Watch.CANDIDATES,
            given.settings().matchCounts(),
            JoinSpec.Watch.MISSING_UNIT,
            within.lacksUnit() && !keepsFew);
    return Sets.immutableEnumSet(Maps.filterValues(wanted, isWanted -> isWanted).keySet());
  }

  /** A join may skip left rows that match nothing, so they are counted before it. */
  private RowSource runCounting(RowSource left) {
    Tallies tallies = runner.execution().context().tallies();
    if (left instanceof PieceScan scan && !scan.reader().filters()) {
      tallies.add(Tallies.MATCHING, Tally.LEFT_ROWS, scan.cells());
      return left;
    }
    PartitionedRows held = runner.runHold(left);
    tallies.add(Tallies.MATCHING, Tally.LEFT_ROWS, held.totalCells());
    return held.reread(true);
  }

  private Stage runByKind(BySide<RowSource> inputs) {
    JoinSpec.Kind kind = spec.kind();
    JoinSpec.Ranking ranking = spec.ranking();
    if (ranking != null && (ranking.annotated() || kind.keepsUnmatched(Side.RIGHT))) {
      return runNumbered(inputs);
    } else if (!kind.keepsUnmatched(Side.RIGHT)) {
      return runDirect(spec, inputs, estimates);
    } else if (kind == JoinSpec.Kind.RIGHT) {
      int rights = width(Side.RIGHT);
      return runSwapped(JoinSpec.Kind.LEFT, inputs)
          .pick(
              Iterables.concat(
                  columnRange(rights, rights + width(Side.LEFT)), columnRange(0, rights)));
    }
    Stage unmatched = runPadded(runSwapped(JoinSpec.Kind.ANTI, inputs), Side.RIGHT);
    return runDirect(spec.withKind(JoinSpec.Kind.LEFT), inputs, estimates).union(unmatched);
  }

  private Stage runSwapped(JoinSpec.Kind kind, BySide<RowSource> inputs) {
    return runDirect(spec.swapped(kind), inputs.swapped(), estimates.swapped());
  }

  /** A join in which each left cell sees all its matches in one unit. */
  private Stage runDirect(JoinSpec part, BySide<RowSource> inputs, BySide<Double> sizes) {
    JoinContext join = given.with(part);
    boolean unbounded = NearestJoin.isNeededFor(part);
    boolean hasBetterWay =
        unbounded
            || ((NearestJoin.canRun(part) || part.classes() != null)
                && RegionPartitioner.chunksOverlap(join, inputs.left()));
    Optional<ChunkPairPartitioner> chunkPairs =
        hasBetterWay ? Optional.empty() : ChunkPairPartitioner.of(join, inputs);
    if (chunkPairs.isPresent()) {
      return JoinPipeline.runUpToJoin(join, chunkPairs.get());
    }
    BySide<RowSource> pruned = unbounded ? inputs : RuntimePruning.run(join, inputs, sizes, true);
    return LateColumns.runUpTo(
            join,
            pruned,
            (narrow, sides, finish) -> runByRegions(narrow, sides, sizes, true, finish))
        .orElseGet(
            () ->
                runByRegions(
                        join,
                        pruned,
                        sizes,
                        false,
                        units -> Optional.of(JoinPipeline.runUpToJoin(join, () -> units)))
                    .orElseThrow());
  }

  /** {@code finish} takes the join on from its units, unless a {@link NearestJoin} does better. */
  private Optional<Stage> runByRegions(
      JoinContext join,
      BySide<RowSource> inputs,
      BySide<Double> sizes,
      boolean countsRepeats,
      Function<SlicedUnits, Optional<Stage>> finish) {
    RegionPartitioner regions = new RegionPartitioner(join, inputs, rows, countsRepeats);
    Optional<RowSource> searching = Optional.empty();
    if (NearestJoin.isNeededFor(join.spec())) {
      searching = Optional.of(inputs.left());
    } else if (NearestJoin.canRun(join.spec())) {
      searching = regions.runLeftAndGiveUpIfWide();
    }
    return searching
        .map(left -> new NearestJoin(join).runUpTo(inputs.with(Side.LEFT, left), sizes.right()))
        .or(() -> finish.apply(regions.runPartition()));
  }

  /** Numbers the rows of both sides, so that the chosen ones can be told from the others. */
  private Stage runNumbered(BySide<RowSource> inputs) {
    // They are held, so that the numbers stay the same.
    BySide<PartitionedRows> numbered =
        BySide.of(side -> runner.runHold(Shuffles.numbered(runner, inputs.get(side))));
    int leftId = width(Side.LEFT);
    int rightId = leftId + 1 + width(Side.RIGHT);
    JoinSpec pairSpec =
        spec.over(numbered.left().types(), numbered.right().types()).withKind(JoinSpec.Kind.INNER);
    BySide<RowSource> sides =
        BySide.of(side -> numbered.get(side).reread(!spec.kind().keepsUnmatched(side)));
    Stage pairs = runDirect(pairSpec, sides, estimates);
    Stage winners =
        requireNonNull(spec.ranking()).annotated()
            ? new OneToOneChoice(given.with(pairSpec)).runUpTo(pairs, rows)
            : pairs;
    Iterable<Integer> withoutIds =
        Iterables.concat(columnRange(0, leftId), columnRange(leftId + 1, rightId));
    if (spec.kind() == JoinSpec.Kind.INNER) {
      return winners.pick(withoutIds);
    }
    PartitionedRows chosen = runner.runHold(winners);
    Stage result = chosen.reread(false).pick(withoutIds);
    for (Side side : Side.values()) {
      if (spec.kind().keepsUnmatched(side)) {
        result =
            result.union(runUnchosen(side, numbered.get(side), chosen, side.pick(leftId, rightId)));
      }
    }
    return result;
  }

  /** The side's rows whose numbers are not in column {@code id} of the chosen pairs. */
  private Stage runUnchosen(Side side, PartitionedRows all, PartitionedRows chosen, int id) {
    BySide<RowSource> inputs =
        new BySide<>(all.reread(true), chosen.reread(false).pick(List.of(id)));
    JoinSpec anti =
        JoinSpec.onKeys(
            JoinSpec.Kind.ANTI, List.of(width(side)), all.types(), inputs.right().types());
    JoinContext join =
        given.step(
            anti, given.workers(), "finds the " + side.word() + " rows that were not chosen");
    BySide<Double> sizes = new BySide<>((double) all.totalCells(), (double) chosen.totalCells());
    Partitioner<?> partitioner =
        join.spansSites()
            ? new CrossSitePartitioner(join, inputs::get)
            : new KeyPartitioner(join, inputs, sizes, null);
    return runPadded(JoinPipeline.runUpToJoin(join, partitioner), side);
  }

  private RowSource runToReread(RowSource input) {
    return input instanceof PieceScan ? input : runner.runHold(input).reread(false);
  }

  /** Holds one side's rows, which may have a number after them, with NULLs for the other side. */
  private Stage runPadded(RowSource alone, Side side) {
    int first = side.pick(0, width(Side.LEFT));
    List<Expr> columns = new ArrayList<>();
    for (ColumnType type : spec.pairTypes()) {
      int own = columns.size() - first;
      columns.add(
          own >= 0 && own < width(side) ? new Expr.Input(own, type) : Expr.Literal.of(null, type));
    }
    return runner.runHold(alone.project(columns)).reread(true);
  }

  private int width(Side side) {
    return spec.types(side).size();
  }
}
