package dev.skewer.jdbc.client;

import dev.skewer.jdbc.wire.Backend;
import dev.skewer.jdbc.wire.Product;
import java.sql.Connection;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.util.List;
import java.util.Properties;
import org.apache.calcite.avatica.AvaticaConnection;
import org.apache.calcite.avatica.AvaticaFactory;
import org.apache.calcite.avatica.DriverVersion;
import org.apache.calcite.avatica.Meta;
import org.apache.calcite.avatica.UnregisteredDriver;
import org.jspecify.annotations.Nullable;

/** A JDBC driver that lacks only the way to open an embedded database. */
public abstract class BackendDriver extends UnregisteredDriver {
  public static final String PREFIX = "jdbc:skewer:";
  static final String NAME = "Skewer JDBC driver";

  protected abstract Backend openEmbedded(String url, Properties info);

  @Override
  public final @Nullable Connection connect(String url, @Nullable Properties given)
      throws SQLException {
    if (!acceptsURL(url)) {
      return null;
    }
    Properties info = given == null ? new Properties() : given;
    return SqlErrors.translating(
        () -> {
          if (!url.startsWith(ServerUrl.PREFIX)) {
            return new SkewerConnection(this, url, openEmbedded(url, info));
          }
          ServerUrl server = new ServerUrl(url, info);
          return new SkewerConnection(this, server.toString(), new RemoteBackend(server));
        });
  }

  @Override
  public final DriverPropertyInfo[] getPropertyInfo(String url, @Nullable Properties info) {
    return (url.startsWith(ServerUrl.PREFIX)
            ? ServerUrl.PROPERTIES
            : List.of("nodes", "node", "memory"))
        .stream()
            .map(name -> new DriverPropertyInfo(name, info == null ? null : info.getProperty(name)))
            .toArray(DriverPropertyInfo[]::new);
  }

  @Override
  protected final String getConnectStringPrefix() {
    return PREFIX;
  }

  @Override
  protected final DriverVersion createDriverVersion() {
    return new DriverVersion(
        NAME,
        Product.VERSION,
        Product.NAME,
        Product.VERSION,
        false,
        Product.MAJOR_VERSION,
        Product.MINOR_VERSION,
        Product.MAJOR_VERSION,
        Product.MINOR_VERSION);
  }

  @Override
  protected final AvaticaFactory createFactory() {
    return new SkewerFactory();
  }

  @Override
  public final Meta createMeta(AvaticaConnection connection) {
    return new SkewerMeta(connection);
  }
}
