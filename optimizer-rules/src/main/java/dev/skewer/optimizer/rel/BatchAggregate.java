package dev.skewer.optimizer.rel;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.column.ColumnType;
import dev.skewer.node.expr.CalciteTypes;
import dev.skewer.node.plan.Aggregation;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/** Groups rows: in parts where they lie, then whole on the coordinator. */
public final class BatchAggregate extends Aggregate implements BatchRel {
  public BatchAggregate(
      RelTraitSet traits, RelNode input, ImmutableBitSet keys, List<AggregateCall> calls) {
    super(input.getCluster(), traits, List.of(), input, keys, null, calls);
  }

  /** Whether nodes can compute it. */
  public static boolean supports(Aggregate aggregate) {
    return Aggregate.isSimple(aggregate)
        && aggregate.getAggCallList().stream()
            .allMatch(call -> kind(call, aggregate.getInput()) != null);
  }

  private static Aggregation.@Nullable Kind kind(AggregateCall call, RelNode input) {
    if (call.isDistinct() || call.distinctKeys != null) {
      return null;
    }
    ColumnType argument =
        call.getArgList().isEmpty()
            ? null
            : CalciteTypes.find(
                input.getRowType().getFieldList().get(call.getArgList().get(0)).getType());
    boolean number = argument != null && argument.isNumber();
    return switch (call.getAggregation().getKind()) {
      case COUNT -> Aggregation.Kind.COUNT;
      case MIN, ANY_VALUE -> Aggregation.Kind.MIN;
      case MAX -> Aggregation.Kind.MAX;
      case SUM -> number ? Aggregation.Kind.SUM : null;
      case SUM0 -> number ? Aggregation.Kind.SUM_OR_ZERO : null;
      case AVG -> number ? Aggregation.Kind.AVG : null;
      case VAR_POP, VAR_SAMP, STDDEV_POP, STDDEV_SAMP ->
          argument != null && argument.isFloating()
              ? Aggregation.Kind.valueOf(call.getAggregation().getKind().name())
              : null;
      default -> null;
    };
  }

  public Aggregation aggregation() {
    return new Aggregation(
        groupSet.asList(),
        aggCalls.stream()
            .map(
                call ->
                    new Aggregation.Call(
                        requireNonNull(kind(call, input)),
                        call.getArgList(),
                        call.filterArg,
                        CalciteTypes.columnType(call.getType())))
            .toList(),
        CalciteTypes.columnTypes(input.getRowType()));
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
    String calls =
        aggCalls.stream()
            .map(
                call ->
                    " "
                        + call.getAggregation().getName().toLowerCase(Locale.ROOT)
                        + "("
                        + (call.getArgList().isEmpty()
                            ? "*"
                            : RexText.names(call.getArgList(), input))
                        + ")")
            .collect(Collectors.joining(","));
    return "Aggregate"
        + calls
        + (groupSet.isEmpty() ? "" : " by " + RexText.names(groupSet.asList(), input));
  }
}
