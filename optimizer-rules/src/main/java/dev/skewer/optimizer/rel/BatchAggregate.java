package dev.skewer.optimizer.rel;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.optimizer.function.AggregateFunctions;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/** Groups rows: in parts where they lie, then whole on the node that each group is sent to. */
public final class BatchAggregate extends Aggregate implements BatchRel {
  public BatchAggregate(
      RelTraitSet traits, RelNode input, ImmutableBitSet keys, List<AggregateCall> calls) {
    super(input.getCluster(), traits, List.of(), input, keys, null, calls);
  }

  /** Fails unless nodes can compute it. */
  public static void check(Aggregate aggregate) {
    for (AggregateCall call : aggregate.getAggCallList()) {
      if (kind(call, aggregate.getInput()) == null) {
        throw SqlState.NOT_SUPPORTED.error(
            "%s is not supported in this form, or for these types",
            call.getAggregation().getName());
      }
    }
  }

  private static Aggregation.@Nullable Kind kind(AggregateCall call, RelNode input) {
    return call.isDistinct() || call.distinctKeys != null
        ? null
        : AggregateFunctions.kind(
            call.getAggregation(),
            arguments(call).stream()
                .map(column -> input.getRowType().getFieldList().get(column).getType())
                .toList());
  }

  /** What a percentile is taken of stands in its ORDER BY. */
  private static List<Integer> arguments(AggregateCall call) {
    return call.getAggregation().isPercentile()
        ? Stream.concat(call.collation.getKeys().stream(), call.getArgList().stream()).toList()
        : call.getArgList();
  }

  public Aggregation aggregation() {
    List<Aggregation.Call> calls = new ArrayList<>();
    for (AggregateCall call : aggCalls) {
      Aggregation.Kind kind = requireNonNull(kind(call, input)).ignoringNulls(call.ignoreNulls());
      List<SortKey> order = kind.hasParts() ? List.of() : BatchSort.keys(call.collation);
      ColumnType type = CalciteTypes.columnType(call.getType());
      calls.add(new Aggregation.Call(kind, arguments(call), call.filterArg, order, type));
    }
    return new Aggregation(groupSet.asList(), calls, CalciteTypes.columnTypes(input));
  }

  @Override
  public Aggregate copy(
      RelTraitSet traits,
      RelNode newInput,
      ImmutableBitSet keys,
      @Nullable List<ImmutableBitSet> sets,
      List<AggregateCall> calls) {
    return new BatchAggregate(traits, newInput, keys, calls);
  }

  @Override
  public String describe() {
    StringJoiner calls = new StringJoiner(",");
    for (AggregateCall call : aggCalls) {
      calls.add(" " + RexText.of(call, RexText.names(input)));
    }
    return "Aggregate"
        + calls
        + (groupSet.isEmpty() ? "" : " by " + RexText.names(groupSet.asList(), input));
  }
}
