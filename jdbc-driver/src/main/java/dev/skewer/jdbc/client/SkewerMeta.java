package dev.skewer.jdbc.client;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import dev.skewer.jdbc.wire.Backend;
import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.calcite.avatica.AvaticaConnection;
import org.apache.calcite.avatica.AvaticaStatement;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.MetaImpl;
import org.apache.calcite.avatica.QueryState;
import org.apache.calcite.avatica.remote.TypedValue;
import org.jspecify.annotations.Nullable;

/** Avatica's view of a {@link Backend}: runs statements and hands out their rows. */
final class SkewerMeta extends MetaImpl {
  private static final int NO_RUN = 0;

  private final AtomicInteger numbers = new AtomicInteger(NO_RUN);

  /** By statement, the run that has not ended yet. */
  private final Map<Integer, Integer> runs = new ConcurrentHashMap<>();

  /** By statement, its latest run, until that one's warnings are cleared. */
  private final Map<Integer, Integer> latestRuns = new ConcurrentHashMap<>();

  private final Map<Integer, String> prepared = new ConcurrentHashMap<>();

  SkewerMeta(AvaticaConnection connection) {
    super(connection);
  }

  private Backend backend() {
    return ((SkewerConnection) connection).backend();
  }

  @Override
  public StatementHandle createStatement(ConnectionHandle handle) {
    return new StatementHandle(handle.id, numbers.incrementAndGet(), null);
  }

  @Override
  public StatementHandle prepare(ConnectionHandle handle, String sql, long maxRows) {
    StatementHandle statement = createStatement(handle);
    statement.signature = backend().describe(sql);
    prepared.put(statement.id, sql);
    return statement;
  }

  @Override
  public ExecuteResult prepareAndExecute(
      StatementHandle statement,
      String sql,
      long maxRows,
      int firstFrameRows,
      PrepareCallback callback) {
    try {
      callback.clear();
      Backend.Wanted wanted =
          connection.statementMap.get(statement.id) instanceof SkewerStatement owner
              ? owner.wanted()
              : Backend.Wanted.EITHER;
      MetaResultSet result = run(statement, sql, List.of(), wanted);
      callback.assign(
          result.signature == null
              ? JdbcValues.signature(sql, List.of(), List.of(), false)
              : result.signature,
          result.firstFrame,
          result.updateCount);
      callback.execute();
      return new ExecuteResult(List.of(result));
    } catch (SQLException e) {
      throw SkewerException.from(e);
    }
  }

  @Override
  public ExecuteResult execute(
      StatementHandle statement, List<TypedValue> parameters, int firstFrameRows) {
    return new ExecuteResult(
        List.of(
            run(
                statement,
                requireNonNull(prepared.get(statement.id)),
                parameters,
                Backend.Wanted.EITHER)));
  }

  @Override
  @Deprecated
  public ExecuteResult prepareAndExecute(
      StatementHandle statement, String sql, long maxRows, PrepareCallback callback) {
    return prepareAndExecute(statement, sql, maxRows, -1, callback);
  }

  @Override
  @Deprecated
  public ExecuteResult execute(
      StatementHandle statement, List<TypedValue> parameters, long maxRows) {
    return execute(statement, parameters, -1);
  }

  @Override
  public ExecuteBatchResult prepareAndExecuteBatch(
      StatementHandle statement, List<String> statements) {
    throw new AssertionError("statements run their own batches");
  }

  @Override
  public ExecuteBatchResult executeBatch(StatementHandle statement, List<List<TypedValue>> rows) {
    throw new AssertionError("statements run their own batches");
  }

  /** Runs one statement of a batch. */
  long update(StatementHandle statement, String sql, List<TypedValue> parameters) {
    try {
      return run(statement, sql, parameters, Backend.Wanted.COUNT).updateCount;
    } catch (SkewerException e) {
      throw e.state() == SqlState.IS_A_QUERY
          ? SqlState.INVALID_STATEMENT.error("a batch cannot hold a query")
          : e;
    }
  }

  /** As {@link Backend#insertAll}. */
  long insertAll(StatementHandle statement, String sql, List<List<TypedValue>> rows) {
    if (rows.stream().anyMatch(row -> row.isEmpty() || row.stream().anyMatch(Objects::isNull))) {
      return -1;
    }
    int run = numbers.incrementAndGet();
    runs.put(statement.id, run);
    try {
      List<List<Object>> values =
          rows.stream()
              .map(row -> row.stream().map(parameter -> parameter.value).toList())
              .toList();
      int timeout = requireNonNull(connection.statementMap.get(statement.id)).getQueryTimeout();
      return backend().insertAll(run, sql, values, new Backend.Limits(0, timeout));
    } catch (SQLException e) {
      throw SkewerException.from(e);
    } finally {
      runs.remove(statement.id, run);
    }
  }

  private MetaResultSet run(
      StatementHandle statement, String sql, List<TypedValue> parameters, Backend.Wanted wanted) {
    closeResult(statement, currentRun(statement));
    for (int i = 0; i < parameters.size(); i++) {
      if (parameters.get(i) == null) {
        throw SqlState.BAD_ARGUMENT.error("parameter %d has no value", i + 1);
      }
    }
    AvaticaStatement owner = requireNonNull(connection.statementMap.get(statement.id));
    int run = numbers.incrementAndGet();
    runs.put(statement.id, run);
    latestRuns.put(statement.id, run);
    boolean ended = true;
    try {
      Backend.Answer answer =
          backend()
              .execute(
                  run,
                  sql,
                  parameters.stream().map(parameter -> parameter.value).toList(),
                  new Backend.Limits(owner.getLargeMaxRows(), owner.getQueryTimeout(), wanted));
      if (!(answer instanceof Backend.Rows rows)) {
        return MetaResultSet.count(
            statement.connectionId, statement.id, ((Backend.Count) answer).rows());
      }
      ended = rows.first().done;
      return MetaResultSet.create(
          statement.connectionId, statement.id, false, rows.signature(), rows.first());
    } catch (SQLException e) {
      throw SkewerException.from(e);
    } finally {
      if (ended) {
        runs.remove(statement.id, run);
      }
    }
  }

  @Override
  public Meta.Frame fetch(StatementHandle statement, long offset, int rows) {
    int run = currentRun(statement);
    Meta.Frame frame = backend().fetch(run);
    if (frame.done) {
      runs.remove(statement.id, run);
    }
    return frame;
  }

  int currentRun(StatementHandle statement) {
    return runs.getOrDefault(statement.id, NO_RUN);
  }

  /** The warnings of the statement's latest run as a chain, or null if it has none. */
  @Nullable SQLWarning warnings(StatementHandle statement) throws SQLException {
    Integer run = latestRuns.get(statement.id);
    List<String> texts =
        run == null ? List.of() : SqlErrors.translating(() -> backend().warnings(run));
    SQLWarning chain = null;
    for (String text : Lists.reverse(texts)) {
      SQLWarning earlier = new SQLWarning(text, "01000");
      earlier.setNextWarning(chain);
      chain = earlier;
    }
    return chain;
  }

  void clearWarnings(StatementHandle statement) {
    latestRuns.remove(statement.id);
  }

  /** Stops the statement's work; it may be called from any thread. */
  void cancel(StatementHandle statement) {
    int run = currentRun(statement);
    if (run != NO_RUN) {
      backend().cancel(run);
    }
  }

  void closeResult(StatementHandle statement, int run) {
    if (runs.remove(statement.id, run)) {
      backend().close(run);
    }
  }

  @Override
  public void closeStatement(StatementHandle statement) {
    closeResult(statement, currentRun(statement));
    prepared.remove(statement.id);
    clearWarnings(statement);
  }

  @Override
  public void closeConnection(ConnectionHandle handle) {
    runs.clear();
    backend().close();
  }

  @Override
  public boolean syncResults(StatementHandle statement, QueryState state, long offset) {
    return false;
  }

  @Override
  public void commit(ConnectionHandle handle) {
    backend().commit();
  }

  @Override
  public void rollback(ConnectionHandle handle) {
    backend().rollback();
  }
}
