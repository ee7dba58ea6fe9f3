package dev.skewer.adapter.cluster;

import com.google.common.base.Stopwatch;
import dev.skewer.adapter.cluster.membership.Cluster;
import dev.skewer.node.runtime.Limit;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;

/**
 * Lets only so many statements work on the nodes at once, and has the others wait in order of
 * arrival. A statement gives its place up when its first rows are ready, so a client that is slow
 * to read them keeps nobody waiting.
 */
public final class Admission {
  /** Statements that had less memory than this each would spend their time spilling. */
  private static final long MIN_MEMORY_EACH = 16 << 20;

  private final Cluster cluster;
  private final Deque<Ticket> queue = new ArrayDeque<>();
  private final Set<Ticket> running = new HashSet<>();
  private long refused;

  Admission(Cluster cluster) {
    this.cluster = cluster;
  }

  /** One attempt's place among the statements that run or wait. */
  public final class Ticket implements AutoCloseable {
    private final boolean alone;
    private boolean passed;
    private volatile boolean hadCompany;

    private Ticket(boolean alone) {
      this.alone = alone;
    }

    /** Waits for its turn, unless it has had it. */
    public void enter(QueryContext statement) {
      synchronized (this) {
        admit(this, statement);
      }
    }

    /** Whether others were at work at the same time, and so took some of the memory. */
    public boolean hadCompany() {
      return hadCompany;
    }

    @Override
    public void close() {
      leave(this);
    }
  }

  /** A ticket that is {@code alone} runs only when no other does. */
  public Ticket ticket(boolean alone) {
    return new Ticket(alone);
  }

  public synchronized int running() {
    return running.size();
  }

  public synchronized int queued() {
    return queue.size();
  }

  public synchronized long refused() {
    return refused;
  }

  private synchronized void admit(Ticket ticket, QueryContext statement) {
    if (ticket.passed) {
      return;
    }
    if (queue.size() >= Limit.MAX_QUEUED.value()) {
      refused++;
      throw Limit.MAX_QUEUED.exceeded(
          "the database is busy: %s statements are waiting already; try again later");
    }
    Stopwatch waited = Stopwatch.createStarted();
    queue.add(ticket);
    try {
      while (!ticket.equals(queue.peek()) || !hasRoomFor(ticket)) {
        if (waited.elapsed().toMillis() > Limit.MAX_QUEUE_MS.value()) {
          refused++;
          throw Limit.MAX_QUEUE_MS.exceeded(
              "the database is busy: the statement waited %s ms for its turn; try again later");
        }
        statement.await(this);
      }
    } finally {
      queue.remove(ticket);
      notifyAll();
    }
    // It may have been closed while it waited.
    if (!ticket.passed) {
      ticket.passed = true;
      running.add(ticket);
      running.forEach(each -> each.hadCompany |= running.size() > 1);
    }
  }

  private boolean hasRoomFor(Ticket ticket) {
    long places =
        Math.min(
            Limit.MAX_RUNNING.value(),
            Math.max(2, cluster.roster().nodeMemory() / MIN_MEMORY_EACH));
    return running.isEmpty()
        || (running.size() < places
            && !ticket.alone
            && running.stream().noneMatch(other -> other.alone));
  }

  private synchronized void leave(Ticket ticket) {
    ticket.passed = true;
    if (running.remove(ticket)) {
      notifyAll();
    }
  }
}
