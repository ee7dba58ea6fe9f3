package dev.skewer.adapter.coordinator;

import com.google.common.math.LongMath;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Deferred;
import dev.skewer.node.order.SortedMerge;
import dev.skewer.node.order.Sorter;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.SortKey;
import dev.skewer.optimizer.rel.BatchSort;
import java.util.List;

/**
 * ORDER BY, OFFSET and LIMIT: each node sorts its own rows, and the coordinator merges their
 * streams.
 */
final class Sorting {
  private Sorting() {}

  static BatchStream apply(Run run, BatchSort sort, Fragment input) {
    long wanted = LongMath.saturatedAdd(sort.skipped(), sort.limit());
    List<SortKey> keys = sort.keys();
    boolean topOnly = wanted <= Batch.LARGE_ROWS;
    Fragment rows = topOnly ? input : Sliced.heldUnlessFew(run, input);
    if (rows instanceof Fragment.Remote remote) {
      Fragment.Staged sorted =
          remote.staged().then(operator -> new Operator.Sort(operator, keys, wanted));
      if (!topOnly) {
        return run.gatherEach(sorted, streams -> new SortedMerge(streams, keys, sorted.types()))
            .window(sort.skipped(), wanted);
      }
      rows = sorted;
    }
    Sorter sorter = new Sorter(keys, wanted, rows.types(), run.context(), Deferred::of);
    run.gather(rows).drain(sorter::add);
    return new SortedMerge(sorter.finish(), keys, rows.types()).window(sort.skipped(), wanted);
  }
}
