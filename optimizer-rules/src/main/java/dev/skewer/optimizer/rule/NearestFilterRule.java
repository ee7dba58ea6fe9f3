package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;

/**
 * Lets a filter on the left side alone pass below NEAREST. Each left row is ranked by itself, so
 * removing one changes no other's matches. That does not hold for ONE TO ONE, where left rows
 * compete, nor where unchosen right rows are kept.
 */
final class NearestFilterRule extends RelOptRule {
  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  NearestFilterRule() {
    super(operand(LogicalFilter.class, operand(Fence.class, operand(LogicalJoin.class, any()))));
  }

  @Override
  public void onMatch(RelOptRuleCall call) {
    Filter filter = call.rel(0);
    Join join = call.rel(2);
    WithinShape shape = JoinCondition.of(join).shape();
    if (shape == null
        || WithinShape.Ranking.ONE_TO_ONE.equals(shape.ranking())
        || join.getJoinType().generatesNullsOnLeft()
        || RexUtil.containsCorrelation(filter.getCondition())) {
      return;
    }
    Map<Boolean, List<RexNode>> byLeft =
        RelOptUtil.conjunctions(filter.getCondition()).stream()
            .collect(
                Collectors.partitioningBy(
                    node ->
                        RexUtil.isDeterministic(node)
                            && RelOptUtil.InputFinder.bits(node).length()
                                <= join.getLeft().getRowType().getFieldCount()));
    List<RexNode> early = byLeft.getOrDefault(true, List.of());
    if (!early.isEmpty()) {
      RelNode left = call.builder().push(join.getLeft()).filter(early).build();
      call.transformTo(
          call.builder()
              .push(new Fence(join.copy(join.getTraitSet(), List.of(left, join.getRight()))))
              .filter(byLeft.getOrDefault(false, List.of()))
              .build());
    }
  }
}
