package dev.skewer.node.runtime;

import dev.skewer.node.data.column.Batch;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** Passes batches from threads that make them to a thread that reads them, a few at a time. */
public final class BatchQueue {
  private static final int MAX_WAITING = 8;

  /**
   * More large batches than fit in this would only wait long enough for the garbage collector to
   * move them.
   */
  private static final long MAX_WAITING_BYTES = 4 << 20;

  private final QueryContext context;
  private final Queue<Batch> waiting = new ArrayDeque<>();
  private long waitingBytes;
  private boolean ended;

  /** Whoever waits on the queue stops waiting when {@code context} fails. */
  public BatchQueue(QueryContext context) {
    this.context = context;
  }

  /** Adds a batch, waiting while the reader is behind. */
  public synchronized void put(Batch batch) {
    while (waiting.size() >= MAX_WAITING || waitingBytes >= MAX_WAITING_BYTES) {
      context.await(this);
    }
    waiting.add(batch);
    waitingBytes += batch.heapBytes();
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
    Batch batch = waiting.poll();
    waitingBytes -= batch == null ? 0 : batch.heapBytes();
    return batch;
  }
}
