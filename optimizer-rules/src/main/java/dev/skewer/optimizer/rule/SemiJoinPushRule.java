package dev.skewer.optimizer.rule;

import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.rel.Estimate;
import java.util.List;
import java.util.Set;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Moves a semi join below an inner join, to the side that it tests, if it leaves that side much
 * smaller.
 *
 * <pre>
 * SemiJoin(a.k = s.k, Join(a, b), s)   becomes   Join(SemiJoin(a.k = s.k, a, s), b)
 * </pre>
 *
 * <p>It is a filter on rows of a, and filters commute with inner joins. A ranked join is behind its
 * fence.
 */
final class SemiJoinPushRule extends PlainRule<LogicalJoin> {
  SemiJoinPushRule() {
    super(LogicalJoin.class);
  }

  @Override
  List<RelNode> alternatives(LogicalJoin semi, RelBuilder builder) {
    if (semi.getJoinType() != JoinRelType.SEMI
        || !(semi.getLeft().stripped() instanceof LogicalJoin inner)
        || inner.getJoinType() != JoinRelType.INNER) {
      return List.of();
    }
    int width = inner.getRowType().getFieldCount();
    ImmutableBitSet tested =
        RelOptUtil.InputFinder.bits(semi.getCondition()).intersect(ImmutableBitSet.range(width));
    for (Side side : Side.values()) {
      RelNode input = side.pick(inner.getLeft(), inner.getRight());
      int first = side.pick(0, inner.getLeft().getRowType().getFieldCount());
      int end = first + input.getRowType().getFieldCount();
      if (ImmutableBitSet.range(first, end).contains(tested)) {
        RexNode condition =
            RexUtil.shift(RexUtil.shift(semi.getCondition(), width, end - width), -first);
        RelNode pushed =
            LogicalJoin.create(
                input, semi.getRight(), List.of(), condition, Set.of(), JoinRelType.SEMI);
        return 2 * Estimate.of(pushed).rows() > Estimate.of(input).rows()
            ? List.of()
            : List.of(
                inner.copy(
                    inner.getTraitSet(),
                    List.of(
                        side.pick(pushed, inner.getLeft()), side.pick(inner.getRight(), pushed))));
      }
    }
    return List.of();
  }
}
