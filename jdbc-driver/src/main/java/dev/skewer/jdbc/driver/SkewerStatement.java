package dev.skewer.jdbc.driver;

import java.sql.SQLException;
import org.apache.calcite.avatica.AvaticaStatement;
import org.apache.calcite.avatica.Meta;
import org.jspecify.annotations.Nullable;

/** A statement that can be cancelled while it runs, and whose errors keep their SQLSTATE. */
final class SkewerStatement extends AvaticaStatement {
  SkewerStatement(
      SkewerConnection connection,
      Meta.@Nullable StatementHandle handle,
      int type,
      int concurrency,
      int holdability) {
    super(connection, handle, type, concurrency, holdability);
  }

  @Override
  protected void executeInternal(String sql) throws SQLException {
    SqlErrors.translating(
        () -> {
          super.executeInternal(sql);
          return sql;
        });
  }

  @Override
  protected long[] executeBatchInternal() throws SQLException {
    return SqlErrors.translating(super::executeBatchInternal);
  }

  @Override
  @SuppressWarnings(
      "UnsynchronizedOverridesSynchronized") // Waiting for the statement would defeat the purpose.
  public void cancel() {
    ((SkewerConnection) connection).meta().cancel(handle);
  }
}
