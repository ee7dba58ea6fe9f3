package dev.skewer.optimizer.subquery;

import dev.skewer.optimizer.function.Conditions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.tools.RelBuilder;

/** Builds joins and filters exactly as asked, where Calcite's builder would rearrange them. */
final class Joins {
  private Joins() {}

  static RelNode of(RelNode left, RelNode right, JoinRelType type, List<RexNode> conditions) {
    RexBuilder builder = left.getCluster().getRexBuilder();
    List<RelDataType> types =
        Stream.of(left, right)
            .flatMap(side -> RelOptUtil.getFieldTypeList(side.getRowType()).stream())
            .toList();
    return LogicalJoin.create(
        left,
        right,
        List.of(),
        Conditions.plain(retyped(RexUtil.composeConjunction(builder, conditions), types), builder),
        Set.of(),
        type);
  }

  static RelNode filter(RelNode input, List<RexNode> conditions) {
    RexBuilder builder = input.getCluster().getRexBuilder();
    RexNode condition =
        Conditions.plain(retyped(RexUtil.composeConjunction(builder, conditions), input), builder);
    return condition.isAlwaysTrue() ? input : LogicalFilter.create(input, condition);
  }

  /** That these values of the left side are the right side's last columns, NULLs included. */
  static List<RexNode> same(List<RexNode> values, RelNode left, RelNode right, RelBuilder builder) {
    int first = right.getRowType().getFieldCount() - values.size();
    List<RexNode> equalities = new ArrayList<>();
    for (RexNode value : values) {
      RexNode column = RexInputRef.of(first + equalities.size(), right.getRowType());
      RexNode other = RexUtil.shift(column, left.getRowType().getFieldCount());
      boolean bothNull = value.getType().isNullable() && other.getType().isNullable();
      SqlOperator equal =
          bothNull ? SqlStdOperatorTable.IS_NOT_DISTINCT_FROM : SqlStdOperatorTable.EQUALS;
      equalities.add(builder.call(equal, value, other));
    }
    return equalities;
  }

  /**
   * The expression with its columns' types as the input now has them, which may differ in allowing
   * NULL.
   */
  static RexNode retyped(RexNode node, RelNode input) {
    return retyped(node, RelOptUtil.getFieldTypeList(input.getRowType()));
  }

  private static RexNode retyped(RexNode node, List<RelDataType> types) {
    return node.accept(
        new RexShuttle() {
          @Override
          public RexNode visitInputRef(RexInputRef input) {
            return new RexInputRef(input.getIndex(), types.get(input.getIndex()));
          }
        });
  }
}
