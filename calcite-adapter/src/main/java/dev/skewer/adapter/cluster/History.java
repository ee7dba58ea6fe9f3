package dev.skewer.adapter.cluster;

import com.google.common.collect.EvictingQueue;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;

/** The joins that ran most recently, for {@code sys.joins}. */
public final class History {
  private static final int KEPT = 1000;

  /** A finished join of a statement. */
  public record JoinEntry(long queryId, JoinProfile profile) {}

  private final AtomicLong lastQueryId = new AtomicLong();
  private final Queue<JoinEntry> joins = EvictingQueue.create(KEPT);

  public long nextQueryId() {
    return lastQueryId.incrementAndGet();
  }

  public synchronized void add(long queryId, JoinProfile profile) {
    joins.add(new JoinEntry(queryId, profile));
  }

  public synchronized List<JoinEntry> joins() {
    return List.copyOf(joins);
  }
}
