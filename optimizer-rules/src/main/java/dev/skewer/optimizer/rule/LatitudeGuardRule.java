package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.GridInput;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Keeps a row that ON rules out from failing an outer join for a latitude such as -999.
 *
 * <pre>
 *   LEFT Join(WithinShape(a.dec, b.dec) AND a.ok)   becomes   LEFT Join(WithinShape(CASE WHEN a.ok THEN a.dec END, b.dec))
 * </pre>
 *
 * <p>A row without a latitude matches nothing, just as one that fails the condition does. In an
 * inner join such a condition has become a filter by now, so the rule finds none.
 */
final class LatitudeGuardRule extends PlainRule<LogicalJoin> {
  LatitudeGuardRule() {
    super(LogicalJoin.class);
  }

  @Override
  List<RelNode> alternatives(LogicalJoin join, RelBuilder builder) {
    JoinCondition condition = JoinCondition.of(join);
    WithinShape within = condition.shape();
    int width = join.getLeft().getRowType().getFieldCount();
    List<RexNode> onLeft = oneSided(condition, columns -> columns.length() <= width);
    List<RexNode> onRight = oneSided(condition, columns -> columns.nextSetBit(0) >= width);
    int[] latitudes =
        within == null
            ? new int[0]
            : IntStream.range(0, condition.keys().size())
                .filter(within.shape()::isLatitude)
                .toArray();
    if (latitudes.length == 0 || (onLeft.isEmpty() && onRight.isEmpty())) {
      return List.of();
    }
    RexBuilder rex = builder.getRexBuilder();
    List<JoinCondition.Key> axes = new ArrayList<>(condition.keys());
    for (int axis : latitudes) {
      axes.set(
          axis,
          new JoinCondition.Key(
              guarded(axes.get(axis).left(), onLeft, rex),
              guarded(axes.get(axis).right(), onRight, rex),
              false));
    }
    List<RexNode> rest =
        condition.rest().stream()
            .filter(conjunct -> !onLeft.contains(conjunct) && !onRight.contains(conjunct))
            .toList();
    return List.of(
        join.copy(
            join.getTraitSet(),
            new JoinCondition(axes, within, condition.operands(), rest).toRex(rex),
            join.getLeft(),
            join.getRight(),
            join.getJoinType(),
            false));
  }

  private static List<RexNode> oneSided(
      JoinCondition condition, Predicate<ImmutableBitSet> isOfSide) {
    return condition.rest().stream()
        .filter(
            conjunct ->
                GridInput.isPlain(conjunct)
                    && !RelOptUtil.InputFinder.bits(conjunct).isEmpty()
                    && isOfSide.test(RelOptUtil.InputFinder.bits(conjunct)))
        .toList();
  }

  private static RexNode guarded(RexNode latitude, List<RexNode> conditions, RexBuilder rex) {
    return conditions.isEmpty()
        ? latitude
        : rex.makeCall(
            SqlStdOperatorTable.CASE,
            RexUtil.composeConjunction(rex, conditions),
            latitude,
            rex.makeNullLiteral(latitude.getType()));
  }
}
