package dev.skewer.node.runtime;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Report;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One query's memory and cancellation on one node or on the coordinator, shared by all its threads
 * there.
 */
public final class QueryContext implements AutoCloseable {
  /** The share of the limit that work on whole groups counts on, and that buffers leave free. */
  public static final double WORK_SHARE = 0.4;

  /** How long a waiting thread may take to notice a failure. */
  private static final long WAIT_MILLIS = 50;

  private final Map<Class<?>, Object> shared = new ConcurrentHashMap<>();
  private final String place;
  private final MemoryBudget budget;
  private final long limit;
  private final Set<Runnable> stoppers = ConcurrentHashMap.newKeySet();
  private final AtomicReference<@Nullable SkewerException> failure = new AtomicReference<>();
  private final Progress progress = new Progress();
  private final Tallies tallies = new Tallies();
  private final Warnings warnings = new Warnings();
  private long reserved;
  private boolean sharing;
  private boolean closed;

  /** {@code place} is "node n2" or "the coordinator", for messages. */
  public QueryContext(String place, MemoryBudget budget, long limit) {
    this.place = place;
    this.budget = budget;
    this.limit = limit;
  }

  /** A context that only the coordinator's memory budget limits. */
  public static QueryContext onCoordinator(MemoryBudget budget) {
    return new QueryContext("the coordinator", budget, Long.MAX_VALUE);
  }

  /** Bytes that one operator holds. Closing it gives them back. */
  public final class Reservation implements AutoCloseable {
    private final AtomicLong held = new AtomicLong();

    private Reservation() {}

    public void add(long bytes) {
      adjust(bytes);
      held.addAndGet(bytes);
    }

    /** Adds the bytes if the query and its node then stay within this share of their limits. */
    @CanIgnoreReturnValue
    public boolean tryAdd(long bytes, double share) {
      boolean added = tryAdjust(bytes, share);
      held.addAndGet(added ? bytes : 0);
      return added;
    }

    public long bytes() {
      return held.get();
    }

    public void resize(long bytes) {
      add(bytes - held.get());
    }

    @Override
    public void close() {
      adjust(-held.getAndSet(0));
    }
  }

  /** Undoes {@link #onFailure}. */
  public interface Registration extends AutoCloseable {
    @Override
    void close();
  }

  /** The query's one object of this class, which is made when it is first asked for. */
  public <T> T shared(Class<T> type, Function<QueryContext, T> maker) {
    return type.cast(shared.computeIfAbsent(type, key -> maker.apply(this)));
  }

  public Progress progress() {
    return progress;
  }

  public Tallies tallies() {
    return tallies;
  }

  public Reservation reservation() {
    return new Reservation();
  }

  public Warnings warnings() {
    return warnings;
  }

  /** Throws the query's first failure, if it has one. Called once for each batch. */
  public void check() {
    SkewerException first = failure.get();
    if (first != null) {
      throw first;
    }
  }

  /** Waits briefly on a monitor that the caller holds, and throws if the query has failed. */
  @SuppressWarnings("WaitNotInLoop") // The caller loops.
  public void await(Object monitor) {
    try {
      monitor.wait(WAIT_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      cancel();
    }
    check();
  }

  /** Waits for a result that is being made for this query, and throws if the query fails first. */
  public <T> T await(CompletableFuture<T> result) {
    try (Registration unused = onFailure(() -> result.cancel(false))) {
      return result.join();
    } catch (CancellationException e) {
      throw fail(e);
    }
  }

  public boolean hasFailed() {
    return failure.get() != null;
  }

  /** Stops the query here, and returns its first failure, of which later ones are mere echoes. */
  public SkewerException fail(Throwable cause) {
    if (failure.compareAndSet(null, SkewerException.from(cause))) {
      stoppers.forEach(Runnable::run);
    }
    return requireNonNull(failure.get());
  }

  public void cancel() {
    fail(SqlState.CANCELLED.error("the statement was cancelled"));
  }

  /** Runs {@code stopper} when the query fails, to wake a thread that waits; it may run twice. */
  public Registration onFailure(Runnable stopper) {
    stoppers.add(stopper);
    if (failure.get() != null) {
      stopper.run();
    }
    return () -> stoppers.remove(stopper);
  }

  /** Makes this query's failure the other's too. */
  public Registration passFailureTo(QueryContext other) {
    return onFailure(() -> other.fail(requireNonNull(failure.get())));
  }

  /** Cancels the query when the time is up; zero means never. */
  public void cancelAfter(Duration timeout) {
    if (!timeout.isZero()) {
      CompletableFuture<Boolean> timer =
          new CompletableFuture<Boolean>()
              .completeOnTimeout(true, timeout.toMillis(), TimeUnit.MILLISECONDS);
      onFailure(() -> timer.cancel(false));
      CompletableFuture<Void> unused =
          timer.thenRun(
              () ->
                  fail(
                      SqlState.CANCELLED.error(
                          "the statement was cancelled by its timeout of %d ms",
                          timeout.toMillis())));
    }
  }

  /**
   * What the query should size its work by: its own limit, or an even share of the budget among the
   * queries that have asked, if that is less. It may still reserve more.
   */
  public synchronized long limit() {
    if (!sharing && !closed) {
      sharing = true;
      budget.addSharers(1);
    }
    return Math.min(limit, budget.evenShare());
  }

  private synchronized void adjust(long bytes) {
    if (tryAdjust(bytes, 1)) {
      return;
    }
    if (reserved + bytes > limit) {
      throw SqlState.OUT_OF_MEMORY.error(
          "the query needs more than its memory_limit of %s on %s", Sizes.format(limit), place);
    }
    throw SqlState.OUT_OF_MEMORY.error(
        "the query needs more than the %s that %s has for queries; raise --memory, or Java's heap",
        Sizes.format(budget.limit()), place);
  }

  private synchronized boolean tryAdjust(long bytes, double share) {
    if (closed) {
      return true;
    }
    if (bytes <= 0) {
      budget.free(-bytes);
    } else if ((double) (reserved + bytes) > share * (double) limit
        || !budget.tryReserve(bytes, share)) {
      return false;
    }
    reserved += bytes;
    return true;
  }

  /** Stops whatever still runs and gives back all memory. */
  @Override
  public void close() {
    cancel();
    synchronized (this) {
      adjust(-reserved);
      budget.addSharers(sharing ? -1 : 0);
      sharing = false;
      closed = true;
    }
  }

  /** The same rows, with a check for cancellation at each batch. */
  public BatchStream checking(BatchStream rows) {
    return rows.map(
        batch -> {
          check();
          return batch;
        });
  }

  /** Adds the tallies and the warnings of a task that ran elsewhere. */
  public void take(Report report) {
    tallies().addAll(report.tallies());
    report.warnings().forEach(warnings()::add);
  }
}
