package dev.skewer.jdbc.client;

import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.node.data.column.Values;
import java.io.InputStream;
import java.io.Reader;
import java.sql.Array;
import java.sql.NClob;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.RowId;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLWarning;
import java.sql.SQLXML;
import java.sql.Time;
import java.sql.Timestamp;
import java.util.Calendar;
import org.apache.calcite.avatica.AvaticaPreparedStatement;
import org.apache.calcite.avatica.ColumnMetaData;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.remote.TypedValue;
import org.jspecify.annotations.Nullable;

/**
 * A prepared statement. Parameters reach the engine as {@linkplain Values values}, with no time
 * zone and every microsecond.
 */
final class SkewerPreparedStatement extends AvaticaPreparedStatement {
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
    if (getStatementType() != Meta.StatementType.SELECT) {
      throw new SQLException("the statement returns no rows; use executeUpdate", "07005");
    }
    return SqlErrors.translating(super::executeQuery);
  }

  @Override
  public long executeLargeUpdate() throws SQLException {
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
    if (getStatementType() == Meta.StatementType.SELECT) {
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

  @Override
  public void setObject(int index, @Nullable Object value) throws SQLException {
    getSite(index);
    slots[index - 1] =
        value == null
            ? TypedValue.EXPLICIT_NULL
            : TypedValue.ofSerial(
                ColumnMetaData.Rep.OBJECT, SqlErrors.translating(() -> JdbcValues.fromJdbc(value)));
  }

  @Override
  public void setObject(int index, @Nullable Object value, int type) throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setObject(int index, @Nullable Object value, int type, int scale)
      throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setBytes(int index, byte @Nullable [] value) throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setDate(int index, java.sql.@Nullable Date value) throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setTime(int index, @Nullable Time value) throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setTimestamp(int index, @Nullable Timestamp value) throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setDate(int index, java.sql.@Nullable Date value, @Nullable Calendar calendar)
      throws SQLException {
    setObject(index, value == null ? null : JdbcValues.wallClock(value, calendar).toLocalDate());
  }

  @Override
  public void setTime(int index, @Nullable Time value, @Nullable Calendar calendar)
      throws SQLException {
    setObject(index, value == null ? null : JdbcValues.wallClock(value, calendar).toLocalTime());
  }

  @Override
  public void setTimestamp(int index, @Nullable Timestamp value, @Nullable Calendar calendar)
      throws SQLException {
    setObject(index, value == null ? null : JdbcValues.wallClock(value, calendar));
  }

  @Override
  public void setNString(int index, @Nullable String value) throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setArray(int index, @Nullable Array value) throws SQLException {
    setObject(index, value);
  }

  @Override
  public void setRowId(int index, RowId value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setNCharacterStream(int index, Reader value, long length) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setNCharacterStream(int index, Reader value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setNClob(int index, NClob value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setNClob(int index, Reader value, long length) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setNClob(int index, Reader value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setClob(int index, Reader value, long length) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setClob(int index, Reader value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setBlob(int index, InputStream value, long length) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setBlob(int index, InputStream value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setSQLXML(int index, SQLXML value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setAsciiStream(int index, InputStream value, long length) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setAsciiStream(int index, InputStream value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setBinaryStream(int index, InputStream value, long length) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setBinaryStream(int index, InputStream value) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setCharacterStream(int index, Reader value, long length) throws SQLException {
    throw noLargeObjects();
  }

  @Override
  public void setCharacterStream(int index, Reader value) throws SQLException {
    throw noLargeObjects();
  }

  private static SQLException noLargeObjects() {
    return new SQLFeatureNotSupportedException(
        "pass a String or byte[] instead of a stream or large object");
  }
}
