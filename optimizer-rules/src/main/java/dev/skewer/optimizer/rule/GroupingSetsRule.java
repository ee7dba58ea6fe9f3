package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.function.AggregateFunctions;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Turns ROLLUP, CUBE and GROUPING SETS into the union of one plain aggregation for each set, which
 * is their definition. A key that a set lacks is NULL there, and GROUPING is a constant.
 */
final class GroupingSetsRule extends PlainRule<Aggregate> {
  GroupingSetsRule() {
    super(Aggregate.class);
  }

  @Override
  List<RelNode> alternatives(Aggregate aggregate, RelBuilder builder) {
    List<AggregateCall> calls =
        aggregate.getAggCallList().stream().filter(call -> !isGrouping(call)).toList();
    if (Aggregate.isSimple(aggregate) && calls.size() == aggregate.getAggCallList().size()) {
      return List.of();
    }
    RelNode input = aggregate.getInput();
    for (ImmutableBitSet keys : aggregate.getGroupSets()) {
      builder.push(AggregateFunctions.grouped(input, keys, calls));
      List<RexNode> columns = new ArrayList<>();
      for (int key : aggregate.getGroupSet()) {
        columns.add(keys.get(key) ? builder.field(keys.indexOf(key)) : builder.literal(null));
      }
      for (AggregateCall call : aggregate.getAggCallList()) {
        columns.add(
            isGrouping(call)
                ? builder.literal(
                    call.getArgList().stream()
                        .mapToLong(key -> keys.get(key) ? 0 : 1)
                        .reduce(0, (bits, bit) -> 2 * bits + bit))
                : builder.field(keys.cardinality() + calls.indexOf(call)));
      }
      builder.project(columns).convert(aggregate.getRowType(), true);
    }
    return List.of(builder.union(true, aggregate.getGroupSets().size()).build());
  }

  private static boolean isGrouping(AggregateCall call) {
    return call.getAggregation().getKind() == SqlKind.GROUPING;
  }
}
