package dev.skewer.adapter.exec.operator;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.partition.ChunkPartitioner;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyPartitioner;
import dev.skewer.adapter.exec.join.partition.KeySlicer;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.multisite.CrossSitePartitioner;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexUtil;

/** Chooses how a join is partitioned, and puts it through the {@link JoinPipeline}. */
public final class Joining {
  private Joining() {}

  /**
   * Runs the stages before the join's last one.
   *
   * @param workers the nodes that the site planner chose, if any
   * @param inputs runs the stages below a side
   */
  public static RowSource runUpTo(
      StageRunner runner, ShuffleJoin rel, List<String> workers, Function<Side, RowSource> inputs) {
    JoinCondition condition = JoinCondition.of(rel);
    JoinContext join = new JoinContext(runner, rel, spec(rel, condition), workers);
    BySide<Double> sizes = BySide.of(side -> Estimate.of(rel.getInput(side.index())).rows());
    double rows = Math.max(sizes.left(), sizes.right());
    if (condition.shape() != null) {
      return new SimilarityJoin(join, condition, sizes).runUpTo(BySide.of(inputs));
    } else if (workers.isEmpty()
        && Alignment.of(rel.getLeft().getTraitSet()).grouping() == Alignment.Grouping.CHUNKS) {
      ChunkPartitioner chunks = new ChunkPartitioner(join, BySide.of(inputs), rows);
      return JoinPipeline.runUpToJoin(chunks.join(), chunks);
    } else if (join.spec().leftKeys().isEmpty()) {
      return JoinPipeline.runUpToJoin(join, () -> runAsOneUnit(join, inputs));
    } else if (join.spansSites()) {
      return JoinPipeline.runUpToJoin(join, new CrossSitePartitioner(join, inputs));
    }
    return runUpToKeyed(join, BySide.of(inputs), sizes, rows);
  }

  /**
   * The scan under the larger side, if the other side is small enough for its footprint to prune
   * it.
   */
  public static Optional<BatchScan> prunableScan(ShuffleJoin join) {
    BySide<Double> sizes = BySide.of(side -> Estimate.of(join.getInput(side.index())).rows());
    RelNode large = join.getInput(BySide.smaller(sizes).other().index());
    while (large instanceof Realign
        || large instanceof BatchFilter
        || large instanceof BatchProject) {
      large = large.getInput(0);
    }
    return large instanceof BatchScan scan
            && RuntimePruning.mayPay(sizes)
            && !JoinCondition.of(join).keys().isEmpty()
        ? Optional.of(scan)
        : Optional.empty();
  }

  private static Stage runUpToKeyed(
      JoinContext join, BySide<RowSource> whole, BySide<Double> sizes, double rows) {
    boolean streams = new KeyPartitioner(join, whole, sizes, null).mayStream();
    BySide<RowSource> inputs =
        RuntimePruning.run(join, whole, sizes, !streams && join.nodes().size() == 1);
    Optional<Stage> late =
        streams
            ? Optional.empty()
            : LateColumns.runUpTo(
                join,
                inputs,
                (narrow, sides, finish) ->
                    finish.apply(new KeySlicer(narrow, true).runBest(sides, rows, null)));
    Partition kept =
        join.rel().getInputs().stream()
            .flatMap(input -> join.runner().partitionOf(Realign.provider(input)).stream())
            .findFirst()
            .orElse(null);
    return late.orElseGet(
        () -> JoinPipeline.runUpToJoin(join, new KeyPartitioner(join, inputs, sizes, kept)));
  }

  /**
   * A join without keys is one unit, which only a planner can divide, by a broadcast or a split.
   */
  private static SlicedUnits runAsOneUnit(JoinContext join, Function<Side, RowSource> inputs) {
    StageRunner runner = join.runner();
    BySide<PartitionedRows> sides =
        join.runBothSides(
            side ->
                side == Side.LEFT
                    ? runner.runHoldUnlessScan(inputs.apply(side))
                    : runner.runHold(inputs.apply(side)));
    return SlicedUnits.of(join.spec(), sides, unit -> Double.POSITIVE_INFINITY);
  }

  private static JoinSpec spec(ShuffleJoin join, JoinCondition condition) {
    JoinSpec.Method method =
        switch (join.algorithm()) {
          case MERGE -> new JoinSpec.Merge(List.of());
          case HASH -> new JoinSpec.Hash(condition.nullsMatch());
          case NESTED_LOOP -> new JoinSpec.NestedLoop(condition.nullsMatch());
          case SIMILARITY -> JoinSpec.Similarity.of(requireNonNull(condition.shape()).shape());
        };
    RexBuilder builder = join.getCluster().getRexBuilder();
    Expr residual =
        condition.rest().isEmpty()
            ? null
            : new ExprTranslator(builder)
                .translate(RexUtil.composeConjunction(builder, condition.rest()));
    return new JoinSpec(
        JoinSpec.Kind.valueOf(join.getJoinType().name()),
        method,
        condition.leftKeys(),
        condition.rightKeys(join),
        residual,
        CalciteTypes.columnTypes(join.getLeft()),
        CalciteTypes.columnTypes(join.getRight()),
        null);
  }
}
