package dev.skewer.jdbc.client;

import dev.skewer.jdbc.wire.Backend;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.avatica.AvaticaStatement;
import org.apache.calcite.avatica.Meta;
import org.jspecify.annotations.Nullable;

/** A statement that can be cancelled while it runs, and whose errors keep their SQLSTATE. */
final class SkewerStatement extends AvaticaStatement {
  private final SkewerConnection owner;
  private final List<String> batch = new ArrayList<>();
  private Backend.Wanted wanted = Backend.Wanted.EITHER;

  SkewerStatement(
      SkewerConnection connection, Meta.@Nullable StatementHandle handle, int holdability) {
    super(connection, handle, ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_READ_ONLY, holdability);
    this.owner = connection;
  }

  @Override
  protected void executeInternal(String sql) throws SQLException {
    SqlErrors.running(() -> super.executeInternal(sql));
  }

  /** What the call that is running can take. */
  Backend.Wanted wanted() {
    return wanted;
  }

  @Override
  public boolean execute(String sql) throws SQLException {
    wanted = Backend.Wanted.EITHER;
    return super.execute(sql);
  }

  @Override
  public ResultSet executeQuery(String sql) throws SQLException {
    wanted = Backend.Wanted.ROWS;
    return super.executeQuery(sql);
  }

  @Override
  public long executeLargeUpdate(String sql) throws SQLException {
    wanted = Backend.Wanted.COUNT;
    return super.executeLargeUpdate(sql);
  }

  @Override
  public long executeLargeUpdate(String sql, int generatedKeys) throws SQLException {
    return executeLargeUpdate(sql);
  }

  @Override
  public void addBatch(String sql) throws SQLException {
    checkOpen();
    batch.add(sql);
  }

  @Override
  public void clearBatch() {
    batch.clear();
  }

  @Override
  protected long[] executeBatchInternal() throws SQLException {
    return Batches.run(batch, sql -> owner.meta().update(handle, sql, List.of()));
  }

  @Override
  @SuppressWarnings(
      "UnsynchronizedOverridesSynchronized") // Waiting for the statement would defeat the purpose.
  public void cancel() throws SQLException {
    SqlErrors.running(() -> owner.meta().cancel(handle));
  }

  @Override
  public boolean isClosed() throws SQLException {
    return super.isClosed() || owner.isClosed();
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    checkOpen();
    return owner.meta().warnings(handle);
  }

  @Override
  public void clearWarnings() throws SQLException {
    checkOpen();
    owner.meta().clearWarnings(handle);
  }

  /** JDBC's escapes are part of the grammar. */
  @Override
  public void setEscapeProcessing(boolean enable) {}

  @Override
  public void setPoolable(boolean poolable) {}

  @Override
  public boolean execute(String sql, int generatedKeys) throws SQLException {
    return execute(sql);
  }

  @Override
  public int executeUpdate(String sql, int generatedKeys) throws SQLException {
    return executeUpdate(sql);
  }

  /** No column generates its values. */
  @Override
  public ResultSet getGeneratedKeys() throws SQLException {
    return owner.noRows();
  }
}
