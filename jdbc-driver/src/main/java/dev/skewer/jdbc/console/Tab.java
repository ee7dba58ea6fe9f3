package dev.skewer.jdbc.console;

import dev.skewer.adapter.sql.parser.Script;
import dev.skewer.adapter.sql.session.Outcome;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One browser tab: a session with its settings, the script that it runs, and its last result. */
public final class Tab {
  /**
   * How far a statement has got, or what it did.
   *
   * @param fraction of its files that it has read, if it reads any
   * @param kept how many rows can be paged through; null unless it has ended with a result
   */
  public record Status(
      String queryId,
      String rows,
      double millis,
      int joins,
      @Nullable Double fraction,
      @Nullable Integer kept,
      List<String> warnings) {}

  private final Session session;
  private final AtomicReference<@Nullable QueryContext> script = new AtomicReference<>();
  private volatile @Nullable QueryContext statement;
  private volatile @Nullable KeptResult result;

  /** Those of the script's statements that have ended. */
  private final Queue<String> earlierWarnings = new ConcurrentLinkedQueue<>();

  public Tab(Session session) {
    this.session = session;
    session.countDistances();
  }

  /**
   * Runs statements until one fails, and says what the last did. Errors give places in {@code
   * text}.
   */
  public Status run(String text) {
    List<Script.Part> parts = Script.split(text);
    if (parts.isEmpty()) {
      throw SqlState.SYNTAX.error("there is no statement to run");
    }
    QueryContext whole = session.newStatement();
    if (!script.compareAndSet(null, whole)) {
      throw SqlState.IN_USE.error("a statement is still running in this tab");
    }
    try (whole) {
      parts.forEach(part -> run(part.positioned(), whole));
      return status().orElseThrow();
    } finally {
      statement = null;
      earlierWarnings.clear();
      script.set(null);
    }
  }

  private void run(String sql, QueryContext whole) {
    QueryContext context = session.newStatement();
    result = null;
    statement = context;
    try (QueryContext.Registration unused = whole.passFailureTo(context)) {
      if (session.execute(sql, List.of(), context) instanceof Outcome.Rows rows) {
        result = new KeptResult(sql, rows);
      }
    }
    earlierWarnings.addAll(context.warnings().texts());
  }

  /** Of the statement that is running. */
  public Optional<Status> status() {
    QueryContext context = statement;
    KeptResult kept = result;
    if (context == null) {
      return Optional.empty();
    }
    OptionalDouble fraction = context.progress().fraction();
    return session
        .recordOf(context)
        .map(
            record ->
                new Status(
                    Long.toString(record.id()),
                    Long.toString(record.rows()),
                    (double) record.duration().toNanos() / 1e6,
                    record.joins(),
                    fraction.isPresent() ? fraction.getAsDouble() : null,
                    kept == null ? null : kept.kept(),
                    Stream.concat(earlierWarnings.stream(), context.warnings().texts().stream())
                        .distinct()
                        .toList()));
  }

  /** Stops the running statement, and those that were to follow it. */
  public void cancel() {
    QueryContext whole = script.get();
    if (whole != null) {
      whole.cancel();
    }
  }

  public TextRows page(int from) {
    return result().page(from);
  }

  /** The whole of the last result. If only its first rows were kept, the query runs again. */
  public Download download() {
    return new Download(session, result());
  }

  private KeptResult result() {
    KeptResult kept = result;
    if (kept == null) {
      throw SqlState.UNKNOWN_OBJECT.error("the result is no longer kept; run the query again");
    }
    return kept;
  }
}
