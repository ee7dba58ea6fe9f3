package dev.skewer.optimizer.rule;

import com.google.common.collect.Iterables;
import dev.skewer.optimizer.function.AggregateFunctions;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Turns DISTINCT in an aggregate with ORDER BY into a filter that passes each value's first row.
 * Calcite's expansion of DISTINCT moves the columns, and would then order by the wrong ones.
 */
final class OrderedDistinctRule extends PlainRule<Aggregate> {
  OrderedDistinctRule() {
    super(Aggregate.class);
  }

  @Override
  List<RelNode> alternatives(Aggregate aggregate, RelBuilder builder) {
    if (!Aggregate.isSimple(aggregate)
        || aggregate.getAggCallList().stream().noneMatch(OrderedDistinctRule::applies)) {
      return List.of();
    }
    builder.push(aggregate.getInput());
    List<AggregateCall> calls = new ArrayList<>();
    for (AggregateCall call : aggregate.getAggCallList()) {
      if (applies(call)) {
        builder.projectPlus(isFirst(call, aggregate.getGroupSet(), builder));
      }
      calls.add(
          applies(call) ? call.withDistinct(false).withFilter(builder.fields().size() - 1) : call);
    }
    RelNode grouped = AggregateFunctions.grouped(builder.build(), aggregate.getGroupSet(), calls);
    return List.of(builder.push(grouped).convert(aggregate.getRowType(), true).build());
  }

  private static boolean applies(AggregateCall call) {
    return call.isDistinct() && !call.collation.getFieldCollations().isEmpty();
  }

  private static RexNode isFirst(AggregateCall call, ImmutableBitSet keys, RelBuilder builder) {
    ImmutableBitSet filter =
        call.hasFilter() ? ImmutableBitSet.of(call.filterArg) : ImmutableBitSet.of();
    RexNode number =
        builder
            .aggregateCall(SqlStdOperatorTable.ROW_NUMBER)
            .over()
            .partitionBy(
                builder.fields(keys.union(filter).union(ImmutableBitSet.of(call.getArgList()))))
            .orderBy(builder.fields(call.collation))
            .rowsUnbounded()
            .toRex();
    return builder.and(
        Iterables.concat(
            builder.fields(filter), List.of(builder.equals(number, builder.literal(1)))));
  }
}
