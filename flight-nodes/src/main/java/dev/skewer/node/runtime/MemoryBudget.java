package dev.skewer.node.runtime;

import com.google.common.primitives.Ints;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The bytes that all queries on a node may hold together. */
public final class MemoryBudget {
  /** The rest of the heap is for cached chunks, short-lived batches and the garbage collector. */
  private static final double HEAP_SHARE = 0.5;

  /** Beyond this many, most users are results that wait for their clients. */
  private static final int MAX_SHARES = 32;

  private final long limit;
  private final @Nullable MemoryBudget whole;
  private final AtomicLong used = new AtomicLong();
  private final AtomicInteger sharers = new AtomicInteger();

  public MemoryBudget(long limit) {
    this(limit, null);
  }

  private MemoryBudget(long limit, @Nullable MemoryBudget whole) {
    this.limit = limit;
    this.whole = whole;
  }

  public static MemoryBudget ofHeap() {
    return new MemoryBudget((long) (Runtime.getRuntime().maxMemory() * HEAP_SHARE));
  }

  /** A budget within this one: what it holds counts against both. */
  public MemoryBudget part(long bytes) {
    return new MemoryBudget(Math.min(bytes, limit), this);
  }

  public long limit() {
    return limit;
  }

  public long used() {
    return used.get();
  }

  /** Counts a query in or out of those that size their work by {@link #evenShare}. */
  void addSharers(int count) {
    sharers.addAndGet(count);
    if (whole != null) {
      whole.addSharers(count);
    }
  }

  long evenShare() {
    long own = limit / Ints.constrainToRange(sharers.get(), 1, MAX_SHARES);
    return whole == null ? own : Math.min(own, whole.evenShare());
  }

  boolean tryReserve(long bytes, double share) {
    if ((double) used.addAndGet(bytes) > share * (double) limit
        || (whole != null && !whole.tryReserve(bytes, share))
        || (whole == null && Faults.strikes(Faults.Kind.MEMORY))) {
      used.addAndGet(-bytes);
      return false;
    }
    return true;
  }

  void free(long bytes) {
    used.addAndGet(-bytes);
    if (whole != null) {
      whole.free(bytes);
    }
  }
}
