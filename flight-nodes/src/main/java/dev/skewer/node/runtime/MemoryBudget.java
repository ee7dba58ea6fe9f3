package dev.skewer.node.runtime;

import java.util.concurrent.atomic.AtomicLong;

/** The bytes that all queries on a node may hold together. */
public final class MemoryBudget {
  /** The rest of the heap is for cached chunks, short-lived batches and the garbage collector. */
  private static final double HEAP_SHARE = 0.5;

  private final long limit;
  private final AtomicLong used = new AtomicLong();

  public MemoryBudget(long limit) {
    this.limit = limit;
  }

  public static MemoryBudget ofHeap() {
    return new MemoryBudget((long) (Runtime.getRuntime().maxMemory() * HEAP_SHARE));
  }

  public long limit() {
    return limit;
  }

  public long used() {
    return used.get();
  }

  boolean tryReserve(long bytes, double share) {
    if ((double) used.addAndGet(bytes) > share * (double) limit) {
      used.addAndGet(-bytes);
      return false;
    }
    return true;
  }

  void free(long bytes) {
    used.addAndGet(-bytes);
  }
}
