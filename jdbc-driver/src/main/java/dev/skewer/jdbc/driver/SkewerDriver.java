package dev.skewer.jdbc.driver;

import dev.skewer.adapter.session.Session;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.Properties;
import org.apache.calcite.avatica.AvaticaConnection;
import org.apache.calcite.avatica.AvaticaFactory;
import org.apache.calcite.avatica.ConnectionProperty;
import org.apache.calcite.avatica.DriverVersion;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.UnregisteredDriver;
import org.jspecify.annotations.Nullable;

/** The driver for {@code jdbc:skewer:[DIR][;nodes=N][;node=HOST:PORT]...[;memory=SIZE]}. */
public final class SkewerDriver extends UnregisteredDriver {
  static final String PREFIX = "jdbc:skewer:";

  static {
    new SkewerDriver().register();
  }

  @Override
  protected String getConnectStringPrefix() {
    return PREFIX;
  }

  @Override
  protected DriverVersion createDriverVersion() {
    return new DriverVersion("Skewer JDBC driver", "0.1", "Skewer", "0.1", false, 0, 1, 0, 1);
  }

  @Override
  protected AvaticaFactory createFactory() {
    return new SkewerFactory();
  }

  @Override
  protected Collection<ConnectionProperty> getConnectionProperties() {
    return List.of();
  }

  @Override
  public Meta createMeta(AvaticaConnection connection) {
    return new SkewerMeta(connection);
  }

  @Override
  public @Nullable Connection connect(String url, @Nullable Properties info) throws SQLException {
    if (!acceptsURL(url)) {
      return null;
    }
    return SqlErrors.translating(
        () -> {
          Session session = new Session(JdbcUrl.parse(url, info == null ? new Properties() : info));
          return new SkewerConnection(this, factory, url, session);
        });
  }
}
