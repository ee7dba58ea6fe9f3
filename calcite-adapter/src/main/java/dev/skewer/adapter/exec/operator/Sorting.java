package dev.skewer.adapter.exec.operator;

import com.google.common.math.LongMath;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.NodeRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.operator.order.SortedMerge;
import dev.skewer.node.operator.order.Sorter;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.optimizer.rel.BatchSort;
import java.util.List;

/**
 * ORDER BY, OFFSET and LIMIT: each node sorts its own rows, and the coordinator merges their
 * streams.
 */
public final class Sorting {
  private Sorting() {}

  public static BatchStream run(StageRunner runner, BatchSort sort, RowSource input) {
    long wanted = LongMath.saturatedAdd(sort.skipped(), sort.limit());
    List<SortKey> keys = sort.keys();
    boolean topOnly = wanted <= Batch.LARGE_ROWS;
    RowSource rows = topOnly ? input : runner.runUploadUnlessFew(input);
    if (rows instanceof NodeRows remote) {
      Stage sorted = remote.toStage().then(operator -> new Operator.Sort(operator, keys, wanted));
      if (!topOnly) {
        return runner
            .runAndMerge(sorted, streams -> new SortedMerge(streams, keys, sorted.types()))
            .window(sort.skipped(), wanted);
      }
      rows = sorted;
    }
    Sorter sorter = new Sorter(keys, wanted, rows.types(), runner.context(), Deferred::of);
    runner.runAndGather(rows).drain(sorter::add);
    return new SortedMerge(sorter.finish(), keys, rows.types()).window(sort.skipped(), wanted);
  }
}
