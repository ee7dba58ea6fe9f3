package dev.skewer.jdbc.driver;

import dev.skewer.adapter.session.Session;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Properties;
import org.apache.calcite.avatica.AvaticaConnection;
import org.apache.calcite.avatica.AvaticaFactory;
import org.apache.calcite.avatica.UnregisteredDriver;

/** A connection. Every statement commits by itself, and the driver does not pretend otherwise. */
final class SkewerConnection extends AvaticaConnection {
  private final Session session;

  SkewerConnection(UnregisteredDriver driver, AvaticaFactory factory, String url, Session session) {
    super(driver, factory, url, new Properties());
    this.session = session;
  }

  Session session() {
    return session;
  }

  SkewerMeta meta() {
    return (SkewerMeta) meta;
  }

  @Override
  public PreparedStatement prepareStatement(String sql, int type, int concurrency, int holdability)
      throws SQLException {
    return SqlErrors.translating(() -> super.prepareStatement(sql, type, concurrency, holdability));
  }

  @Override
  public void rollback() throws SQLException {
    SqlErrors.translating(
        () -> {
          super.rollback();
          return this;
        });
  }

  @Override
  public String nativeSQL(String sql) {
    return sql;
  }
}
