package dev.skewer.adapter.coordinator;

import dev.skewer.adapter.join.GroupUnits;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.node.column.Batch;
import dev.skewer.node.plan.Aggregation;
import dev.skewer.node.plan.Operator;
import dev.skewer.optimizer.rel.BatchAggregate;

/** GROUP BY: groups are formed in part where the rows lie, shuffled, and finished on the nodes. */
final class Aggregating {
  private Aggregating() {}

  static Fragment apply(Run run, BatchAggregate rel, Fragment input) {
    Aggregation aggregation = rel.aggregation();
    boolean keyless = aggregation.keys().isEmpty();
    Fragment shuffled =
        aggregation.hasParts() ? input.partiallyAggregated(aggregation, run.context()) : input;
    if (keyless && aggregation.hasParts()) {
      return here(run, aggregation, shuffled);
    }
    shuffled = Sliced.heldUnlessFew(run, shuffled);
    if (shuffled instanceof Fragment.Local) {
      return here(run, aggregation, shuffled);
    }
    Fragment.Staged groups = new GroupUnits(run, rel, aggregation.shuffledKeys()).collect(shuffled);
    return groups.operators().isEmpty()
        ? here(run, aggregation, groups)
        : groups.then(units -> new Operator.Aggregate(units, aggregation));
  }

  private static Fragment here(Run run, Aggregation aggregation, Fragment shuffled) {
    return Fragment.Local.of(
        run.finish(shuffled, aggregation).split(Batch.LARGE_ROWS), aggregation.resultTypes());
  }
}
