package dev.skewer.adapter.exec.operator;

import dev.skewer.adapter.exec.join.partition.GroupPartitioner;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Operator;
import dev.skewer.optimizer.rel.BatchAggregate;

/** GROUP BY: groups are formed in part where the rows lie, shuffled, and finished on the nodes. */
public final class Aggregating {
  private Aggregating() {}

  public static RowSource apply(StageRunner run, BatchAggregate rel, RowSource input) {
    Aggregation aggregation = rel.aggregation();
    boolean keyless = aggregation.keys().isEmpty();
    RowSource shuffled =
        aggregation.hasParts() ? input.partiallyAggregated(aggregation, run.context()) : input;
    if (keyless && aggregation.hasParts()) {
      return here(run, aggregation, shuffled);
    }
    shuffled = PartitionedRows.heldUnlessFew(run, shuffled);
    if (shuffled instanceof RowSource.Local) {
      return here(run, aggregation, shuffled);
    }
    RowSource.Staged groups =
        new GroupPartitioner(run, rel, aggregation.shuffledKeys()).collect(shuffled);
    return groups.operators().isEmpty()
        ? here(run, aggregation, groups)
        : groups.then(units -> new Operator.Aggregate(units, aggregation));
  }

  private static RowSource here(StageRunner run, Aggregation aggregation, RowSource shuffled) {
    return RowSource.Local.of(
        run.finish(shuffled, aggregation).split(Batch.LARGE_ROWS), aggregation.resultTypes());
  }
}
