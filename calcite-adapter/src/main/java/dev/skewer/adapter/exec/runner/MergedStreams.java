package dev.skewer.adapter.exec.runner;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.runtime.BatchQueue;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.List;
import java.util.function.Function;

/** Reads several streams at once, each on a thread of its own, and gives their batches as one. */
public final class MergedStreams {
  private MergedStreams() {}

  /**
   * Each source is opened with a context that fails when the result is closed, when another source
   * fails, or when {@code run} does.
   */
  public static BatchStream of(
      StageRunner runner, List<Function<QueryContext, BatchStream>> sources) {
    QueryContext context = QueryContext.onCoordinator(runner.cluster().coordinatorMemory());
    QueryContext.Registration link = runner.context().passFailureTo(context);
    BatchQueue queue = new BatchQueue(context);
    Threads.background(
        context,
        () -> {
          Threads.runAll(
              context,
              sources.size(),
              index -> sources.get(index).apply(context).drain(queue::put));
          queue.end();
        });
    BatchStream merged = queue::take;
    return merged.onClose(
        () -> {
          link.close();
          context.close();
        });
  }
}
