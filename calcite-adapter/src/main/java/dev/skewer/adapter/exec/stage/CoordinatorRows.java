package dev.skewer.adapter.exec.stage;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.Aggregator;
import dev.skewer.node.operator.aggregate.PartialAggregator;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.function.Supplier;

/**
 * Rows that the coordinator produces itself, in order. They are no stage, and reach a node only by
 * being uploaded.
 */
public record CoordinatorRows(Supplier<BatchStream> rows, List<ColumnType> types)
    implements RowSource {
  public static CoordinatorRows of(List<Batch> batches, List<ColumnType> types) {
    return new CoordinatorRows(() -> BatchStream.of(batches), types);
  }

  @Override
  public RowSource filter(Expr condition) {
    return new CoordinatorRows(() -> rows.get().map(Evaluator.filter(condition)), types);
  }

  @Override
  public RowSource project(List<Expr> expressions) {
    return new CoordinatorRows(
        () -> rows.get().map(Evaluator.projection(expressions)),
        expressions.stream().map(Expr::type).toList());
  }

  @Override
  public RowSource partiallyAggregated(Aggregation aggregation, QueryContext context) {
    return new CoordinatorRows(
        () -> PartialAggregator.over(rows.get(), aggregation, context),
        new Aggregator(aggregation).stateTypes());
  }
}
