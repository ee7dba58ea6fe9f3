package dev.skewer.adapter.exec.operator;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.exec.join.assign.UnitAssigner;
import dev.skewer.adapter.exec.join.partition.ChunkPartitioner;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyPartitioner;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Partition;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexUtil;

/** Takes a join from its inputs to the operators that nodes will run for it. */
public final class Joining {
  private Joining() {}

  /**
   * Runs the stages that slice the inputs, and assigns the units: to {@code workers}, if there are
   * any.
   */
  public static RowSource plan(
      StageRunner run,
      ShuffleJoin rel,
      List<String> workers,
      Supplier<RowSource> left,
      Supplier<RowSource> right) {
    JoinCondition condition = JoinCondition.of(rel);
    JoinContext join = new JoinContext(run, rel, spec(rel, condition), workers);
    List<Double> sizes = rel.getInputs().stream().map(input -> Estimate.of(input).rows()).toList();
    double rows = Collections.max(sizes);
    if (condition.shape() != null) {
      return new SimilarityJoin(join, condition, sizes).plan(left.get(), right.get());
    } else if (workers.isEmpty()
        && Alignment.of(rel.getLeft().getTraitSet()).grouping() == Alignment.Grouping.CHUNKS) {
      return ChunkPartitioner.plan(join, rel, left.get(), right.get(), rows);
    }
    Supplier<Optional<Partition>> kept =
        () ->
            rel.getInputs().stream()
                .map(Realign::provider)
                .map(run::partitionOf)
                .flatMap(Optional::stream)
                .findFirst();
    KeyPartitioner units = new KeyPartitioner(join);
    if (join.spansSites() || join.spec().leftKeys().isEmpty()) {
      return UnitAssigner.plan(join, units.of(left, right, sizes, kept));
    }
    List<RowSource> whole = List.of(left.get(), right.get());
    boolean streams = units.mayStream(whole, sizes);
    List<RowSource> inputs =
        RuntimePruning.run(join, whole, sizes, !streams && join.nodes().size() == 1);
    Optional<RowSource.Staged> late =
        streams
            ? Optional.empty()
            : LateColumns.join(
                join,
                inputs,
                (narrow, sides) ->
                    new KeyPartitioner(narrow).counted(sides.get(0), sides.get(1), rows));
    return late.orElseGet(
        () ->
            UnitAssigner.plan(
                join, units.of(() -> inputs.get(0), () -> inputs.get(1), sizes, kept)));
  }

  private static JoinSpec spec(ShuffleJoin join, JoinCondition condition) {
    JoinSpec.Method method =
        switch (join.algorithm()) {
          case MERGE -> new JoinSpec.Merge(List.of());
          case HASH -> new JoinSpec.Hash(condition.nullsMatch());
          case NESTED_LOOP -> new JoinSpec.NestedLoop(condition.nullsMatch());
          case SIMILARITY ->
              new JoinSpec.Similarity(requireNonNull(condition.shape()).shape(), false);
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
        CalciteTypes.columnTypes(join.getLeft().getRowType()),
        CalciteTypes.columnTypes(join.getRight().getRowType()),
        null);
  }
}
