package dev.skewer.tests;

import dev.skewer.jdbc.server.SkewerServer;
import java.nio.file.Path;
import java.sql.SQLException;
import org.junit.jupiter.api.AfterAll;

/** The whole of {@link JdbcTest}, through a server. */
class RemoteJdbcTest extends JdbcTest {
  private SkewerServer server;

  @Override
  String url(Path folder) throws SQLException {
    server =
        SkewerServer.builder()
            .database(super.url(folder))
            .listen("127.0.0.1:0")
            .flightSql("127.0.0.1:0")
            .start();
    return server.jdbcUrl();
  }

  @Override
  @AfterAll
  void close() {
    super.close();
    server.close();
  }
}
