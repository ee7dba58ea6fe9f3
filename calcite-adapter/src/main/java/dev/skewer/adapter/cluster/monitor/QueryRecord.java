package dev.skewer.adapter.cluster.monitor;

import com.google.common.base.Stopwatch;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Tallies;
import dev.skewer.node.runtime.Warnings;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the history knows of one statement. Its threads write it while others read. */
public final class QueryRecord {
  /** CLOSED is for a result that the client closed before its end. */
  public enum State {
    RUNNING,
    FINISHED,
    CLOSED,
    CANCELLED,
    FAILED
  }

  private record End(State state, Duration took, @Nullable String error, List<String> plan) {}

  private final long id;
  private final Viewer author;
  private final Totals totals;
  private final Warnings warnings;
  private final Tallies tallies;
  private final String text;
  private final boolean confidential;
  private final Instant start = Instant.now();
  private final Stopwatch clock = Stopwatch.createStarted();
  private final AtomicLong rows = new AtomicLong();
  private final AtomicInteger joins = new AtomicInteger();
  private @Nullable Supplier<List<String>> explainer;
  private volatile @Nullable End end;

  QueryRecord(
      long id, Viewer author, String sql, Totals totals, Warnings warnings, Tallies tallies) {
    this.warnings = warnings;
    this.tallies = tallies;
    this.id = id;
    this.totals = totals;
    this.author = author;
    this.text = Redaction.apply(sql.strip());
    this.confidential = Redaction.isNeeded(sql);
  }

  public long id() {
    return id;
  }

  public Viewer author() {
    return author;
  }

  public String text() {
    return text;
  }

  public Instant start() {
    return start;
  }

  /** The rows returned or written so far. */
  public long rows() {
    return rows.get();
  }

  /** How many of its joins have run to their end. */
  public int joins() {
    return joins.get();
  }

  /** What its similarity joins have counted under the setting {@code match_counts}. */
  public long matchCount(Tally what) {
    return tallies.get(Tallies.MATCHING, what);
  }

  public State state() {
    End known = end;
    return known == null ? State.RUNNING : known.state;
  }

  public Duration duration() {
    End known = end;
    return known == null ? clock.elapsed() : known.took;
  }

  public @Nullable String error() {
    End known = end;
    return known == null ? null : known.error;
  }

  public List<String> warnings() {
    return warnings.texts().stream()
        .map(text -> confidential ? "[hidden]" : Redaction.apply(text))
        .toList();
  }

  /** The lines of EXPLAIN ANALYZE, once a statement with joins has ended. */
  public List<String> plan() {
    End known = end;
    return known == null ? List.of() : known.plan;
  }

  /** Says how to write the plan out. The first call counts, being the one for the plan's root. */
  public synchronized void offerPlan(Supplier<List<String>> lines) {
    if (explainer == null && end == null) {
      explainer = lines;
    }
  }

  public void addRows(long count) {
    rows.addAndGet(count);
  }

  int nextJoinNumber() {
    return joins.incrementAndGet();
  }

  /** Records how the statement ended. Later calls change nothing. */
  public void end(State state) {
    end(state, null);
  }

  private synchronized void end(State state, @Nullable String error) {
    if (end == null) {
      Duration took = clock.elapsed();
      List<String> plan =
          explainer == null || joins() == 0 || confidential
              ? List.of()
              : explainer.get().stream().map(Redaction::apply).toList();
      end = new End(state, took, error, plan);
      // It holds on to the whole compiled query.
      explainer = null;
      totals.note(this);
    }
  }

  /** A message may quote the statement, and an internal error's is for the server's log alone. */
  public void fail(SkewerException failure) {
    String shown =
        confidential
            ? "SQLSTATE " + failure.state().code() + " [hidden]"
            : Redaction.apply(failure.getMessage());
    end(
        failure.state() == SqlState.CANCELLED ? State.CANCELLED : State.FAILED,
        failure.state() == SqlState.INTERNAL ? "internal error" : shown);
  }
}
