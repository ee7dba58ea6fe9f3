package dev.skewer.adapter.exec.runner;

import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.aggregate.Aggregator;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.stream.Stream;

/** Aggregations with so few groups that the coordinator merges the nodes' partial states. */
public final class SmallAggregates {
  private SmallAggregates() {}

  public static Batch run(StageRunner runner, RowSource input, Aggregation aggregation) {
    return runFinish(runner, input.partiallyAggregated(aggregation, runner.context()), aggregation);
  }

  /** One row with the least and the greatest value of each of these columns. */
  public static Batch runExtremes(StageRunner runner, RowSource input, List<Integer> columns) {
    List<ColumnType> types = input.types();
    List<Aggregation.Call> calls =
        columns.stream()
            .flatMap(
                column ->
                    Stream.of(Aggregation.Kind.MIN, Aggregation.Kind.MAX)
                        .map(kind -> Aggregation.Call.of(kind, column, types.get(column))))
            .toList();
    return run(runner, input, new Aggregation(List.of(), calls, types));
  }

  /**
   * Finishes an aggregation from its partial states, or from its input if it has no such states.
   */
  public static Batch runFinish(StageRunner runner, RowSource shuffled, Aggregation aggregation) {
    Aggregator aggregator = new Aggregator(aggregation);
    try (QueryContext.Reservation memory = runner.context().reservation()) {
      runner
          .runAndGather(shuffled)
          .drain(
              batch -> {
                aggregator.addShuffled(batch);
                memory.resize(aggregator.heapBytes());
              });
      return aggregator.results();
    }
  }
}
