package dev.skewer.adapter.join;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.node.expr.CalciteTypes;
import dev.skewer.node.plan.Expr;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.plan.Partition;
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
public final class JoinStage {
  private JoinStage() {}

  /**
   * Runs the stages that slice the inputs, and assigns the units: to {@code workers}, if there are
   * any.
   */
  public static Fragment plan(
      Run run,
      ShuffleJoin rel,
      List<String> workers,
      Supplier<Fragment> left,
      Supplier<Fragment> right) {
    JoinCondition condition = JoinCondition.of(rel);
    JoinRun join = new JoinRun(run, rel, spec(rel, condition), workers);
    List<Double> sizes = rel.getInputs().stream().map(input -> Estimate.of(input).rows()).toList();
    double rows = Collections.max(sizes);
    if (condition.shape() != null) {
      return new SimilarityJoin(join, condition, sizes).plan(left.get(), right.get());
    } else if (workers.isEmpty()
        && Alignment.of(rel.getLeft().getTraitSet()).grouping() == Alignment.Grouping.CHUNKS) {
      return ChunkUnits.plan(join, rel, left.get(), right.get(), rows);
    }
    Supplier<Optional<Partition>> kept =
        () ->
            rel.getInputs().stream()
                .map(Realign::provider)
                .map(run::partitionOf)
                .flatMap(Optional::stream)
                .findFirst();
    KeyedUnits units = new KeyedUnits(join);
    if (join.spansSites() || join.spec().leftKeys().isEmpty()) {
      return UnitAssignment.plan(join, units.of(left, right, sizes, kept));
    }
    List<Fragment> whole = List.of(left.get(), right.get());
    boolean streams = units.mayStream(whole, sizes);
    List<Fragment> inputs =
        RuntimePruning.run(join, whole, sizes, !streams && join.nodes().size() == 1);
    Optional<Fragment.Staged> late =
        streams
            ? Optional.empty()
            : LateColumns.join(
                join,
                inputs,
                (narrow, sides) ->
                    new KeyedUnits(narrow).counted(sides.get(0), sides.get(1), rows));
    return late.orElseGet(
        () ->
            UnitAssignment.plan(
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
