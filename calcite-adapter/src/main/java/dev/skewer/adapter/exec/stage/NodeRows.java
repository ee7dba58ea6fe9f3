package dev.skewer.adapter.exec.stage;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.Aggregator;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/** Rows that the nodes produce. */
public sealed interface NodeRows extends RowSource permits PieceScan, Stage {
  /** What each node that takes part runs. */
  Map<String, Operator> operators();

  /** The same rows, passed through one more operator. */
  NodeRows then(UnaryOperator<Operator> step);

  /** The same rows as a stage, which is read once and cannot be regrouped. */
  default Stage toStage() {
    return this instanceof Stage stage ? stage : Stage.of(operators(), types());
  }

  @Override
  default NodeRows filter(Expr condition) {
    return then(input -> new Operator.Filter(input, condition));
  }

  @Override
  default NodeRows project(List<Expr> expressions) {
    return then(input -> new Operator.Project(input, expressions));
  }

  @Override
  default Stage partiallyAggregated(Aggregation aggregation, QueryContext context) {
    List<ColumnType> states = new Aggregator(aggregation).stateTypes();
    return toStage().then(input -> new Operator.PartialAggregate(input, aggregation, states));
  }
}
