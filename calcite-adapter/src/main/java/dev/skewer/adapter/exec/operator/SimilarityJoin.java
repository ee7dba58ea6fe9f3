package dev.skewer.adapter.exec.operator;

import static dev.skewer.node.data.column.Batch.columnRange;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.chunkpair.ChunkPairPartitioner;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyPartitioner;
import dev.skewer.adapter.exec.join.partition.Partitioner;
import dev.skewer.adapter.exec.join.partition.RegionPartitioner;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.NodeRows;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.multisite.CrossSitePartitioner;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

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
  /** A row's number begins with its node's position, shifted by this many bits. */
  private static final int NODE_SHIFT = 44;

  private final JoinContext given;
  private final StageRunner runner;
  private final JoinCondition condition;
  private final BySide<Double> estimates;
  private final double rows;
  private JoinSpec spec;

  SimilarityJoin(JoinContext join, JoinCondition condition, BySide<Double> estimates) {
    this.given = join;
    this.runner = join.runner();
    this.condition = condition;
    this.estimates = estimates;
    this.rows = Math.max(estimates.left(), estimates.right());
    this.spec = join.spec();
  }

  /** Runs all the join's stages but the last, which it returns. */
  Stage runUpTo(BySide<RowSource> sources) {
    WithinShape within = requireNonNull(condition.shape());
    WithinShape.Ranking ranking = within.ranking();
    JoinSpec.Kind kind = spec.kind();
    boolean readTwice =
        !condition.radii().isEmpty() || (ranking == null && kind == JoinSpec.Kind.FULL);
    BySide<RowSource> inputs =
        readTwice ? BySide.of(side -> runToReread(sources.get(side))) : sources;
    Shape shape =
        new RowRadii(given, inputs.left(), inputs.right()).runScaling(within, condition.radii());
    spec = spec.withMethod(new JoinSpec.Similarity(shape, given.settings().matchDistances()));
    if (ranking != null && (ranking.oneToOne() || kind.keepsUnmatched(Side.RIGHT))) {
      return runNumbered(ranking, inputs);
    } else if (!kind.keepsUnmatched(Side.RIGHT)) {
      JoinSpec.Ranking nearest =
          ranking == null ? null : new JoinSpec.Ranking(ranking.keep(), false);
      return runDirect(spec.withRanking(nearest), inputs, estimates);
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
    Optional<ChunkPairPartitioner> chunkPairs = ChunkPairPartitioner.of(join, inputs);
    if (chunkPairs.isPresent()) {
      return JoinPipeline.runUpToJoin(join, chunkPairs.get());
    }
    BySide<RowSource> pruned = RuntimePruning.run(join, inputs, sizes, true);
    return LateColumns.runUpTo(
            join, pruned, (narrow, sides) -> new RegionPartitioner(narrow, sides, rows, true))
        .orElseGet(
            () -> JoinPipeline.runUpToJoin(join, new RegionPartitioner(join, pruned, rows, false)));
  }

  /** Numbers the rows of both sides, so that the chosen ones can be told from the others. */
  private Stage runNumbered(WithinShape.Ranking ranking, BySide<RowSource> inputs) {
    BySide<PartitionedRows> numbered = BySide.of(side -> runNumbering(inputs.get(side)));
    int leftId = width(Side.LEFT);
    int rightId = leftId + 1 + width(Side.RIGHT);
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
            numbered.left().types(),
            numbered.right().types(),
            new JoinSpec.Ranking(ranking.keep(), ranking.oneToOne()));
    BySide<RowSource> sides =
        BySide.of(side -> numbered.get(side).reread(!spec.kind().keepsUnmatched(side)));
    Stage pairs = runDirect(pairSpec, sides, estimates);
    Stage winners = ranking.oneToOne() ? runOneToOne(pairs, leftId, rightId) : pairs;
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

  /**
   * Brings each right row's pairs together. They are settled there if none of their left rows has
   * another pair; the contested ones are then settled on one node.
   */
  private Stage runOneToOne(Stage pairs, int leftId, int rightId) {
    int distance = rightId + 1;
    int flag = distance + 1;
    List<Integer> order =
        ImmutableList.copyOf(
            Iterables.concat(
                List.of(distance),
                Lists.transform(spec.rightKeys(), key -> leftId + 1 + key),
                spec.leftKeys(),
                columnRange(leftId + 1, rightId),
                columnRange(0, leftId),
                List.of(rightId, leftId)));
    List<NodeAddress> nodes = runner.cluster().nodes();
    Partition hashed = new Partition.Hashed(given.unitsFor(rows), List.of());
    PartitionedRows byRightRow =
        runner.runPartition(
            pairs, new UnitMapping.ByKey(List.of(rightId), List.of(), hashed, -1, null), null);
    PartitionedRows settled =
        runner.runHold(
            CollectRoutes.of(byRightRow, unit -> unit % nodes.size())
                .toStage(nodes)
                .then(input -> new Operator.Settle(input, order, leftId, rightId, flag, false)));
    Expr open = new Expr.Input(flag, ColumnType.BOOLEAN);
    Stage contested =
        CollectRoutes.of(runner.runHold(settled.reread(false).filter(open)), unit -> 0)
            .toStage(nodes)
            .then(input -> new Operator.Settle(input, order, leftId, rightId, flag, true));
    Expr closed = Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, open);
    return contested.union(settled.reread(true).filter(closed).toStage());
  }

  private RowSource runToReread(RowSource input) {
    return input instanceof PieceScan ? input : runner.runHold(input).reread(false);
  }

  /**
   * The rows with a last column that numbers them. They are held, so that the numbers stay the
   * same.
   */
  private PartitionedRows runNumbering(RowSource input) {
    Stage stage =
        input instanceof NodeRows onNodes ? onNodes.toStage() : runner.runHold(input).reread(true);
    return runner.runHold(
        stage.thenByNode(
            (node, operator) ->
                new Operator.Numbered(
                    operator, (long) runner.nodes().indexOf(node) << NODE_SHIFT)));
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
