package dev.skewer.adapter.exec.operator;

import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.runner.SmallAggregates;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Operator;
import dev.skewer.optimizer.rel.BatchAggregate;

/** GROUP BY: groups are formed in part where the rows lie, shuffled, and finished on the nodes. */
public final class Aggregating {
  private Aggregating() {}

  public static RowSource runUpTo(StageRunner runner, BatchAggregate rel, RowSource input) {
    Aggregation aggregation = rel.aggregation();
    boolean keyless = aggregation.keys().isEmpty();
    RowSource shuffled =
        aggregation.hasParts() ? input.partiallyAggregated(aggregation, runner.context()) : input;
    if (keyless && aggregation.hasParts()) {
      return runOnCoordinator(runner, aggregation, shuffled);
    }
    shuffled = runner.runUploadUnlessFew(shuffled);
    if (shuffled instanceof CoordinatorRows) {
      return runOnCoordinator(runner, aggregation, shuffled);
    }
    Stage groups = JoinPipeline.runUpToGrouping(runner, rel, shuffled, aggregation.shuffledKeys());
    return groups.operators().isEmpty()
        ? runOnCoordinator(runner, aggregation, groups)
        : groups.then(units -> new Operator.Aggregate(units, aggregation));
  }

  private static RowSource runOnCoordinator(
      StageRunner runner, Aggregation aggregation, RowSource shuffled) {
    return CoordinatorRows.of(
        SmallAggregates.runFinish(runner, shuffled, aggregation).split(Batch.LARGE_ROWS),
        aggregation.resultTypes());
  }
}
