package dev.skewer.adapter.exec.operator;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.skewer.adapter.exec.join.Sides;
import dev.skewer.adapter.exec.join.assign.UnitAssigner;
import dev.skewer.adapter.exec.join.chunkpair.ChunkPairUnits;
import dev.skewer.adapter.exec.join.chunkpair.ChunkPairing;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyPartitioner;
import dev.skewer.adapter.exec.join.partition.RegionPartitioner;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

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
  private final StageRunner run;
  private final JoinCondition condition;
  private final List<Double> estimates;
  private final double rows;
  private JoinSpec spec;

  SimilarityJoin(JoinContext join, JoinCondition condition, List<Double> estimates) {
    this.given = join;
    this.run = join.run();
    this.condition = condition;
    this.estimates = estimates;
    this.rows = Collections.max(estimates);
    this.spec = join.spec();
  }

  RowSource plan(RowSource leftRows, RowSource rightRows) {
    WithinShape within = requireNonNull(condition.shape());
    WithinShape.Ranking ranking = within.ranking();
    JoinSpec.Kind kind = spec.kind();
    boolean twice = !condition.radii().isEmpty() || (ranking == null && kind == JoinSpec.Kind.FULL);
    RowSource left = twice ? rereadable(leftRows) : leftRows;
    RowSource right = twice ? rereadable(rightRows) : rightRows;
    spec =
        spec.withMethod(
            new JoinSpec.Similarity(
                new RowRadii(given, left, right).scale(within, condition.radii()),
                given.settings().matchDistances()));
    if (ranking != null && (ranking.oneToOne() || kind.keepsUnmatched(false))) {
      return rankedWithIds(ranking, left, right);
    } else if (!kind.keepsUnmatched(false)) {
      return direct(
          spec.withRanking(ranking == null ? null : new JoinSpec.Ranking(ranking.keep(), false)),
          left,
          right);
    } else if (kind == JoinSpec.Kind.RIGHT) {
      return swapped(JoinSpec.Kind.LEFT, left, right)
          .pick(
              Iterables.concat(
                  range(width(false), width(false) + width(true)), range(0, width(false))));
    }
    RowSource.Staged unmatched =
        PartitionedRows.held(run, padded(swapped(JoinSpec.Kind.ANTI, left, right), false))
            .again(true);
    return direct(spec.withKind(JoinSpec.Kind.LEFT), left, right).and(unmatched);
  }

  private RowSource.Staged direct(JoinSpec part, RowSource left, RowSource right) {
    return direct(part, List.of(left, right), estimates);
  }

  private RowSource.Staged swapped(JoinSpec.Kind kind, RowSource left, RowSource right) {
    return direct(spec.swapped(kind), List.of(right, left), Lists.reverse(estimates));
  }

  private RowSource.Staged direct(JoinSpec part, List<RowSource> inputs, List<Double> sizes) {
    JoinContext join = given.with(part);
    if (join.workers().isEmpty()
        && inputs.get(0) instanceof RowSource.Stored a
        && inputs.get(1) instanceof RowSource.Stored b
        && ChunkPairing.suits(join, a, b)) {
      ChunkPairing chunks = new ChunkPairing(join, a, b);
      if (chunks.isSparse()) {
        return new ChunkPairUnits(join, chunks).plan();
      }
    }
    List<RowSource> pruned = RuntimePruning.run(join, inputs, sizes, true);
    return LateColumns.join(
            join,
            pruned,
            (narrow, sides) ->
                new RegionPartitioner(narrow, true).of(sides.get(0), sides.get(1), rows))
        .orElseGet(
            () ->
                UnitAssigner.plan(
                    join,
                    new RegionPartitioner(join, false).of(pruned.get(0), pruned.get(1), rows)));
  }

  private RowSource rankedWithIds(
      WithinShape.Ranking ranking, RowSource leftRows, RowSource rightRows) {
    PartitionedRows left = numbered(leftRows);
    PartitionedRows right = numbered(rightRows);
    int leftId = width(true);
    int rightId = leftId + 1 + width(false);
    Expr residual =
        spec.residual() == null
            ? null
            : JoinSpec.renumber(spec.residual(), column -> column < leftId ? column : column + 1);
    JoinSpec pairSpec =
        new JoinSpec(
            JoinSpec.Kind.INNER,
            spec.method(),
            spec.leftKeys(),
            spec.rightKeys(),
            residual,
            left.types(),
            right.types(),
            new JoinSpec.Ranking(ranking.keep(), ranking.oneToOne()));
    RowSource.Staged pairs =
        direct(
            pairSpec,
            left.again(!spec.kind().keepsUnmatched(true)),
            right.again(!spec.kind().keepsUnmatched(false)));
    RowSource.Staged winners = ranking.oneToOne() ? oneToOne(pairs, leftId, rightId) : pairs;
    Iterable<Integer> withoutIds = Iterables.concat(range(0, leftId), range(leftId + 1, rightId));
    if (spec.kind() == JoinSpec.Kind.INNER) {
      return winners.pick(withoutIds);
    }
    PartitionedRows chosen = PartitionedRows.held(run, winners);
    RowSource.Staged result = (RowSource.Staged) chosen.again(false).pick(withoutIds);
    for (boolean isLeft : List.of(true, false)) {
      if (spec.kind().keepsUnmatched(isLeft)) {
        PartitionedRows side = isLeft ? left : right;
        JoinContext anti =
            new JoinContext(
                run,
                given.rel(),
                new JoinSpec(
                    JoinSpec.Kind.ANTI,
                    new JoinSpec.Hash(List.of(false)),
                    List.of(width(isLeft)),
                    List.of(0),
                    null,
                    side.types(),
                    List.of(ColumnType.BIGINT),
                    null),
                given.workers());
        anti.note("finds the %s rows that were not chosen", isLeft ? "left" : "right");
        Sides sides =
            new KeyPartitioner(anti)
                .of(
                    () -> side.again(true),
                    () -> chosen.again(false).pick(List.of(isLeft ? leftId : rightId)),
                    List.of((double) side.totalCells(), (double) chosen.totalCells()),
                    Optional::empty);
        result =
            result.and(
                PartitionedRows.held(run, padded(UnitAssigner.plan(anti, sides), isLeft))
                    .again(true));
      }
    }
    return result;
  }

  /**
   * Settles each right row's closed contests where its pairs meet, and the open ones on one node.
   */
  private RowSource.Staged oneToOne(RowSource.Staged pairs, int leftId, int rightId) {
    int distance = rightId + 1;
    int flag = distance + 1;
    List<Integer> order =
        ImmutableList.copyOf(
            Iterables.concat(
                List.of(distance),
                Lists.transform(spec.rightKeys(), key -> leftId + 1 + key),
                spec.leftKeys(),
                range(leftId + 1, rightId),
                range(0, leftId),
                List.of(rightId, leftId)));
    int nodes = given.nodes().size();
    UnitMapping byRightRow =
        new UnitMapping.ByKey(
            List.of(rightId),
            List.of(),
            new Partition.Hashed(given.unitsFor(rows), List.of()),
            -1,
            null);
    PartitionedRows settled =
        PartitionedRows.held(
            run,
            PartitionedRows.by(run, pairs, byRightRow, null)
                .collect(run, unit -> unit % nodes)
                .then(input -> new Operator.Settle(input, order, leftId, rightId, flag, false)));
    Expr open = new Expr.Input(flag, ColumnType.BOOLEAN);
    RowSource.Staged contested =
        PartitionedRows.held(run, settled.again(false).filter(open))
            .collect(run, unit -> 0)
            .then(input -> new Operator.Settle(input, order, leftId, rightId, flag, true));
    return contested.and(
        (RowSource.Staged)
            settled.again(true).filter(Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, open)));
  }

  private RowSource rereadable(RowSource input) {
    return input instanceof RowSource.Stored
        ? input
        : PartitionedRows.held(run, input).again(false);
  }

  /** The rows with a last column that numbers them, kept so that the numbers stay the same. */
  private PartitionedRows numbered(RowSource input) {
    RowSource.Staged staged =
        input instanceof RowSource.Remote remote
            ? remote.staged()
            : PartitionedRows.held(run, input).again(true);
    Map<String, Operator> operators =
        Maps.transformEntries(
            staged.operators(),
            (node, operator) ->
                new Operator.Numbered(
                    requireNonNull(operator), (long) given.nodes().indexOf(node) << 44));
    return PartitionedRows.held(
        run,
        new RowSource.Staged(
            operators,
            new Operator.Numbered(new Operator.Upload(staged.types()), 0).types(),
            staged.spent(),
            staged.observer()));
  }

  /** One side's rows, which may have a number after them, with NULLs for the other side. */
  private RowSource padded(RowSource side, boolean isLeft) {
    List<ColumnType> types = spec.pairTypes();
    int first = isLeft ? 0 : width(true);
    return side.project(
        range(0, types.size()).stream()
            .<Expr>map(
                column ->
                    column >= first && column < first + width(isLeft)
                        ? new Expr.Input(column - first, types.get(column))
                        : Expr.Literal.of(null, types.get(column)))
            .toList());
  }

  private int width(boolean left) {
    return (left ? spec.leftTypes() : spec.rightTypes()).size();
  }

  private static List<Integer> range(int from, int to) {
    return IntStream.range(from, to).boxed().toList();
  }
}
