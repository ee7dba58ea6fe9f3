package dev.skewer.optimizer.rule;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Minus;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Turns INTERSECT and EXCEPT into a grouping of all the inputs' rows, each marked with its input.
 *
 * <pre>
 * a EXCEPT b   becomes   Filter(in a AND NOT in b, Aggregate(all columns, Union(a marked, b marked)))
 * </pre>
 *
 * <p>Grouping takes NULLs as equal, as set operations do. For ALL, each copy of a row is first
 * given its number, and then the third copy on one side meets only the third on the other.
 */
final class SetOperationRule extends PlainRule<SetOp> {
  SetOperationRule() {
    super(SetOp.class);
  }

  @Override
  List<RelNode> alternatives(SetOp operation, RelBuilder builder) {
    if (operation instanceof Union) {
      return List.of();
    }
    int width = operation.getRowType().getFieldCount();
    RelDataType common =
        requireNonNull(
            builder
                .getTypeFactory()
                .leastRestrictive(
                    operation.getInputs().stream().map(RelNode::getRowType).toList()));
    builder.push(operation.getInput(0));
    for (RelNode other : Iterables.skip(operation.getInputs(), 1)) {
      mark(builder.convert(common, true), operation.all, true);
      mark(builder.push(other).convert(common, true), operation.all, false);
      int keys = width + (operation.all ? 1 : 0);
      builder
          .union(true)
          .aggregate(
              builder.groupKey(ImmutableBitSet.range(keys)),
              builder.max(builder.field(keys)),
              builder.min(builder.field(keys)));
      RexNode onlyFirst = builder.field(keys + 1);
      builder
          .filter(
              builder.field(keys), operation instanceof Minus ? onlyFirst : builder.not(onlyFirst))
          .project(builder.fields(ImmutableBitSet.range(width)));
    }
    return List.of(builder.convert(operation.getRowType(), true).build());
  }

  private static void mark(RelBuilder builder, boolean numbered, boolean isFirst) {
    if (numbered) {
      builder.projectPlus(
          builder
              .aggregateCall(SqlStdOperatorTable.ROW_NUMBER)
              .over()
              .partitionBy(builder.fields())
              .rowsUnbounded()
              .toRex());
    }
    builder.projectPlus(builder.literal(isFirst));
  }
}
