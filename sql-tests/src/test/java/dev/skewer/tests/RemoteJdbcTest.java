package dev.skewer.tests;

import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.tests.server.Servers;
import java.nio.file.Path;
import java.sql.SQLException;
import org.junit.jupiter.api.AfterAll;

/** The whole of {@link JdbcTest}, through a server. */
class RemoteJdbcTest extends JdbcTest {
  private SkewerServer server;

  @Override
  String url(Path folder) throws SQLException {
    server = Servers.onLoopback().allow(files).database(super.url(folder)).start();
    return server.jdbcUrl();
  }

  @Override
  @AfterAll
  void close() {
    super.close();
    server.close();
  }
}
