package dev.skewer.node.runtime;

import dev.skewer.node.column.Batch;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** Passes batches from threads that make them to a thread that reads them, a few at a time. */
public final class BatchQueue {
  private static final int MAX_WAITING = 8;

  private final QueryContext context;
  private final Queue<Batch> waiting = new ArrayDeque<>();
  private boolean ended;

  /** Whoever waits on the queue stops waiting when {@code context} fails. */
  public BatchQueue(QueryContext context) {
    this.context = context;
  }

  /** Adds a batch, waiting while the reader is behind. */
  public synchronized void put(Batch batch) {
    while (waiting.size() >= MAX_WAITING) {
      context.await(this);
    }
    waiting.add(batch);
    notifyAll();
  }

  /** Says that no more batches will come. */
  public synchronized void end() {
    ended = true;
    notifyAll();
  }

  /** Waits for the next batch, and returns null after the last. */
  public synchronized @Nullable Batch take() {
    context.check();
    while (waiting.isEmpty() && !ended) {
      context.await(this);
    }
    notifyAll();
    return waiting.poll();
  }
}
