package dev.skewer.adapter.stage;

import dev.skewer.node.column.Batch;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Passes batches from the threads that read nodes to the one that reads the result, a few at a
 * time.
 */
final class Handover {
  private static final int MAX_WAITING = 8;

  private final QueryContext context;
  private final Queue<Batch> waiting = new ArrayDeque<>();
  private boolean ended;

  Handover(QueryContext context) {
    this.context = context;
  }

  synchronized void put(Batch batch) {
    while (waiting.size() >= MAX_WAITING) {
      context.await(this);
    }
    waiting.add(batch);
    notifyAll();
  }

  synchronized void end() {
    ended = true;
    notifyAll();
  }

  synchronized @Nullable Batch take() {
    context.check();
    while (waiting.isEmpty() && !ended) {
      context.await(this);
    }
    notifyAll();
    return waiting.poll();
  }
}
