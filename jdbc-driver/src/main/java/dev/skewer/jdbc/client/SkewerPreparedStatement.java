package dev.skewer.jdbc.client;

import dev.skewer.jdbc.wire.Backend;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLWarning;
import org.apache.calcite.avatica.Meta;
import org.jspecify.annotations.Nullable;

/** A prepared statement. */
final class SkewerPreparedStatement extends StatementWithParameters {
  SkewerPreparedStatement(
      SkewerConnection connection,
      Meta.@Nullable StatementHandle handle,
      Meta.Signature signature,
      int type,
      int concurrency,
      int holdability)
      throws SQLException {
    super(connection, handle, signature, type, concurrency, holdability);
  }

  @Override
  public ResultSet executeQuery() throws SQLException {
    SqlErrors.running(() -> Backend.Wanted.ROWS.check(isQuery()));
    return SqlErrors.translating(super::executeQuery);
  }

  @Override
  public long executeLargeUpdate() throws SQLException {
    SqlErrors.running(() -> Backend.Wanted.COUNT.check(isQuery()));
    return SqlErrors.translating(super::executeLargeUpdate);
  }

  @Override
  public long[] executeLargeBatch() throws SQLException {
    checkOpen();
    try {
      SkewerMeta meta = ((SkewerConnection) connection).meta();
      return Batches.run(
          parameterValueBatch,
          rows -> meta.insertAll(handle, getSignature().sql, rows),
          row -> meta.update(handle, getSignature().sql, row));
    } finally {
      clearBatch();
    }
  }

  @Override
  public void setEscapeProcessing(boolean enable) {}

  @Override
  public void setPoolable(boolean poolable) {}

  @Override
  public ResultSet getGeneratedKeys() throws SQLException {
    return ((SkewerConnection) connection).noRows();
  }

  @Override
  public @Nullable ResultSetMetaData getMetaData() throws SQLException {
    ResultSetMetaData described =
        openResultSet == null || openResultSet.isClosed()
            ? super.getMetaData()
            : openResultSet.getMetaData();
    return described.getColumnCount() == 0 ? null : described;
  }

  @Override
  public boolean execute() throws SQLException {
    if (isQuery()) {
      return executeQuery() != null;
    }
    executeLargeUpdate();
    return false;
  }

  @Override
  @SuppressWarnings(
      "UnsynchronizedOverridesSynchronized") // Waiting for the statement would defeat the purpose.
  public void cancel() throws SQLException {
    SqlErrors.running(() -> ((SkewerConnection) connection).meta().cancel(handle));
  }

  @Override
  public boolean isClosed() throws SQLException {
    return super.isClosed() || connection.isClosed();
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    checkOpen();
    return ((SkewerConnection) connection).meta().warnings(handle);
  }

  @Override
  public void clearWarnings() throws SQLException {
    checkOpen();
    ((SkewerConnection) connection).meta().clearWarnings(handle);
  }

  private boolean isQuery() {
    return getStatementType() == Meta.StatementType.SELECT;
  }
}
