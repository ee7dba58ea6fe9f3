package dev.skewer.jdbc.driver;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.session.Description;
import dev.skewer.adapter.session.Outcome;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.QueryContext;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Types;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import org.apache.calcite.avatica.AvaticaConnection;
import org.apache.calcite.avatica.AvaticaParameter;
import org.apache.calcite.avatica.AvaticaStatement;
import org.apache.calcite.avatica.QueryState;
import org.apache.calcite.avatica.remote.TypedValue;

/** Avatica's view of a session: runs statements and hands out their rows. */
final class SkewerMeta extends CatalogMeta {
  private final Map<Integer, QueryContext> running = new ConcurrentHashMap<>();
  private final Map<Integer, OpenResult> results = new ConcurrentHashMap<>();
  private final Map<Integer, String> prepared = new ConcurrentHashMap<>();

  SkewerMeta(AvaticaConnection connection) {
    super(connection);
    connProps
        .setAutoCommit(true)
        .setReadOnly(false)
        .setTransactionIsolation(Connection.TRANSACTION_NONE)
        .setSchema(Snapshot.SCHEMA);
    connProps.setDirty(false);
  }

  @Override
  public synchronized StatementHandle createStatement(ConnectionHandle handle) {
    return super.createStatement(handle);
  }

  @Override
  public StatementHandle prepare(ConnectionHandle handle, String sql, long maxRows) {
    Description description = session().describe(sql);
    StatementHandle statement = createStatement(handle);
    List<AvaticaParameter> parameters =
        IntStream.range(0, description.parameters())
            .mapToObj(
                i ->
                    new AvaticaParameter(
                        false, 0, 0, Types.OTHER, "ANY", Object.class.getName(), "?" + (i + 1)))
            .toList();
    statement.signature =
        signature(sql, description.fields(), parameters, description.returnsRows());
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
      MetaResultSet result = run(statement, sql, List.of());
      callback.assign(
          result.signature == null ? signature(sql, List.of(), List.of(), false) : result.signature,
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
        List.of(run(statement, requireNonNull(prepared.get(statement.id)), parameters)));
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
    return new ExecuteBatchResult(
        statements.stream().mapToLong(sql -> run(statement, sql, List.of()).updateCount).toArray());
  }

  @Override
  public ExecuteBatchResult executeBatch(StatementHandle statement, List<List<TypedValue>> rows) {
    return new ExecuteBatchResult(
        rows.stream()
            .mapToLong(
                row -> run(statement, requireNonNull(prepared.get(statement.id)), row).updateCount)
            .toArray());
  }

  private MetaResultSet run(StatementHandle statement, String sql, List<TypedValue> parameters) {
    closeResult(statement);
    for (int i = 0; i < parameters.size(); i++) {
      if (parameters.get(i) == null) {
        throw SkewerException.of(SqlState.BAD_ARGUMENT, "parameter %d has no value", i + 1);
      }
    }
    AvaticaStatement owner = requireNonNull(connection.statementMap.get(statement.id));
    try {
      long maxRows = owner.getLargeMaxRows();
      QueryContext context = session().newStatement();
      context.cancelAfter(Duration.ofSeconds(owner.getQueryTimeout()));
      running.put(statement.id, context);
      Outcome outcome =
          session()
              .execute(
                  sql, parameters.stream().map(parameter -> parameter.value).toList(), context);
      if (!(outcome instanceof Outcome.Rows rows)) {
        return MetaResultSet.count(
            statement.connectionId, statement.id, ((Outcome.Count) outcome).rows());
      }
      OpenResult result = new OpenResult(rows, maxRows);
      results.put(statement.id, result);
      return MetaResultSet.create(
          statement.connectionId,
          statement.id,
          false,
          signature(sql, rows.fields(), List.of(), true),
          result.fetch(0));
    } catch (SQLException e) {
      throw SkewerException.from(e);
    }
  }

  @Override
  public Frame fetch(StatementHandle statement, long offset, int rows) {
    OpenResult result = results.get(statement.id);
    if (result == null) {
      throw SkewerException.of(SqlState.CANCELLED, "the result has been closed");
    }
    return result.fetch(offset);
  }

  /** Stops the statement's work; it may be called from any thread. */
  void cancel(StatementHandle statement) {
    QueryContext context = running.get(statement.id);
    if (context != null) {
      context.cancel();
    }
  }

  void closeResult(StatementHandle statement) {
    cancel(statement);
    running.remove(statement.id);
    OpenResult result = results.remove(statement.id);
    if (result != null) {
      result.close();
    }
  }

  @Override
  public void closeStatement(StatementHandle statement) {
    closeResult(statement);
    prepared.remove(statement.id);
  }

  @Override
  public void closeConnection(ConnectionHandle handle) {
    List.copyOf(connection.statementMap.values())
        .forEach(statement -> closeStatement(statement.handle));
    session().close();
  }

  @Override
  public boolean syncResults(StatementHandle statement, QueryState state, long offset) {
    return false;
  }

  /** Every statement has committed already. */
  @Override
  public void commit(ConnectionHandle handle) {}

  @Override
  public void rollback(ConnectionHandle handle) {
    throw SkewerException.of(
        SqlState.NO_TRANSACTION,
        "there is nothing to roll back: every statement commits as it ends");
  }
}
