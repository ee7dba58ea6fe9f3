package dev.skewer.jdbc.driver;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.ImmutableMap;
import dev.skewer.adapter.sql.session.Description;
import dev.skewer.adapter.sql.session.Outcome;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.adapter.sql.session.StatementKinds;
import dev.skewer.jdbc.wire.Backend;
import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.jdbc.wire.Listing;
import dev.skewer.jdbc.wire.Product;
import dev.skewer.jdbc.wire.SqlText;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Warnings;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.apache.calcite.avatica.Meta;
import org.jspecify.annotations.Nullable;

/** A session of this process as a {@link Backend}, for the embedded driver and for the server. */
public final class LocalBackend implements Backend {
  private static final int RUNS_REMEMBERED = 1000;

  private final Session session;
  private final String user;
  private final Map<Integer, Run> runs = new ConcurrentHashMap<>();
  private final Cache<Integer, Warnings> warnings =
      CacheBuilder.newBuilder().maximumSize(RUNS_REMEMBERED).build();
  private volatile boolean autoCommit = true;
  private volatile long writesAtCommit;

  /** One execution. Whoever stops it, its result is closed and its snapshot let go. */
  private static final class Run {
    final QueryContext context;
    volatile @Nullable OpenResult result;

    Run(QueryContext context) {
      this.context = context;
    }

    void close() {
      context.cancel();
      OpenResult open = result;
      if (open != null) {
        open.close();
      }
    }
  }

  /** Takes the session over. */
  public LocalBackend(Session session, String user) {
    this.session = session;
    this.user = user;
  }

  static Backend open(String url, Properties info) {
    return new LocalBackend(new Session(JdbcUrl.parse(url, info)), "");
  }

  /** How far a running statement has got through its files, if it reads any. */
  public OptionalDouble progress() {
    return runs.values().stream()
        .flatMapToDouble(run -> run.context.progress().fraction().stream())
        .min();
  }

  @Override
  public Meta.Signature describe(String sql) {
    Description description = session.describe(sql, null);
    return JdbcValues.signature(
        sql,
        description.fields(),
        IntStream.range(0, description.parameters())
            .mapToObj(i -> JdbcValues.parameter(i, description.parameterTypes().get(i)))
            .toList(),
        description.returnsRows());
  }

  @Override
  public Answer execute(int number, String sql, List<?> parameters, Backend.Limits limits) {
    Run run = run(number);
    warnings.put(number, run.context.warnings());
    try {
      if (limits.wanted() != Backend.Wanted.EITHER) {
        StatementKinds.returnsRows(sql).ifPresent(limits.wanted()::check);
      }
      run.context.cancelAfter(Duration.ofSeconds(limits.timeoutSeconds()));
      Outcome outcome = session.execute(sql, parameters, run.context);
      if (outcome instanceof Outcome.Rows rows) {
        run.result = new OpenResult(rows, limits.maxRows());
        return new Rows(
            JdbcValues.signature(sql, rows.fields(), List.of(), true), fetch(number, run));
      }
      runs.remove(number);
      return new Backend.Count(((Outcome.Count) outcome).rows());
    } catch (RuntimeException | Error e) {
      runs.remove(number);
      run.close();
      throw e;
    }
  }

  @Override
  public long insertAll(
      int number, String sql, List<? extends List<?>> batch, Backend.Limits limits) {
    QueryContext context = run(number).context;
    try {
      context.cancelAfter(Duration.ofSeconds(limits.timeoutSeconds()));
      return StatementKinds.takesBatches(sql)
          ? ((Outcome.Count) session.executeAll(sql, batch, context)).rows()
          : -1;
    } catch (SkewerException e) {
      if (e.state().blamesData()) {
        return -1;
      }
      throw e;
    } finally {
      close(number);
    }
  }

  @Override
  public Meta.Frame fetch(int number) {
    Run run = runs.get(number);
    if (run == null) {
      throw closed();
    }
    return fetch(number, run);
  }

  /** A run that has failed stays until it is closed, and fails again if it is asked again. */
  private Meta.Frame fetch(int number, Run run) {
    OpenResult result = run.result;
    if (result == null) {
      throw closed();
    }
    try {
      run.context.check();
      Meta.Frame frame = result.fetch();
      if (frame.done) {
        runs.remove(number);
      }
      return frame;
    } catch (RuntimeException | Error e) {
      result.close();
      throw e;
    }
  }

  @Override
  public void cancel(int number) {
    run(number).context.cancel();
  }

  @Override
  public List<String> warnings(int number) {
    Warnings known = warnings.getIfPresent(number);
    return known == null ? List.of() : known.texts();
  }

  public void setSchema(String schema) {
    session.execute(SqlText.setSchema(schema), List.of(), session.newStatement());
  }

  public String schema() {
    return session.currentSchema();
  }

  /** Stops every statement, and leaves the connection open. */
  public void closeRuns() {
    List.copyOf(runs.keySet()).forEach(this::close);
  }

  @Override
  public Rows list(Listing listing, List<?> arguments) {
    List<Field> fields = listing.fields();
    List<Object> rows =
        new Listings(session, user)
            .rows(listing, arguments).stream()
                .<Object>map(row -> Arrays.copyOf(row.toArray(), fields.size()))
                .toList();
    return new Rows(
        JdbcValues.signature("", fields, List.of(), true), new Meta.Frame(0, true, rows));
  }

  @Override
  public Map<String, String> facts() {
    return ImmutableMap.<String, String>builder()
        .put("getDatabaseProductName", Product.NAME)
        .put("getDatabaseProductVersion", Product.VERSION)
        .put("getDatabaseMajorVersion", String.valueOf(Product.MAJOR_VERSION))
        .put("getDatabaseMinorVersion", String.valueOf(Product.MINOR_VERSION))
        .put("getUserName", user)
        .put("getSchema", session.currentSchema())
        .put("isReadOnly", String.valueOf(session.role() == Role.READ_ONLY))
        .put("usesLocalFiles", "true")
        .put("getSQLKeywords", String.join(",", Vocabulary.KEYWORDS))
        .put("getNumericFunctions", String.join(",", Vocabulary.NUMERIC_FUNCTIONS))
        .put("getStringFunctions", String.join(",", Vocabulary.STRING_FUNCTIONS))
        .put("getSystemFunctions", String.join(",", Vocabulary.SYSTEM_FUNCTIONS))
        .put("getTimeDateFunctions", String.join(",", Vocabulary.TIME_FUNCTIONS))
        .buildOrThrow();
  }

  @Override
  public void setModes(boolean newAutoCommit, boolean readOnly) {
    if (newAutoCommit != autoCommit) {
      commit();
    }
    autoCommit = newAutoCommit;
    session.setReadOnly(readOnly);
  }

  /** Every statement has committed already. */
  @Override
  public void commit() {
    writesAtCommit = session.writes();
  }

  /** Pools and BI tools roll back after reading, which is honest as long as nothing was written. */
  @Override
  public void rollback() {
    long kept = session.writes() - writesAtCommit;
    commit();
    if (autoCommit) {
      throw SqlState.NO_TRANSACTION.error(
          "there is nothing to roll back: every statement commits as it ends");
    } else if (kept > 0) {
      throw SqlState.NOT_SUPPORTED.error(
          "nothing was rolled back: every statement commits as it ends, and %d wrote since the last commit",
          kept);
    }
  }

  @Override
  public void ping(Duration timeout) {}

  @Override
  public void close(int number) {
    Run run = runs.remove(number);
    if (run != null) {
      run.close();
    }
  }

  @Override
  public void close() {
    closeRuns();
    session.close();
  }

  private Run run(int number) {
    return runs.computeIfAbsent(number, unused -> new Run(session.newStatement()));
  }

  private static SkewerException closed() {
    return SqlState.CANCELLED.error("the result has been closed");
  }
}
