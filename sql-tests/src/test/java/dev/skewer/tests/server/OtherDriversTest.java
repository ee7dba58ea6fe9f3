package dev.skewer.tests.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.tests.Cli;
import dev.skewer.tests.EndlessJoin;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Avatica's own driver and Arrow's Flight SQL driver. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class OtherDriversTest {
  private SkewerServer server;

  @BeforeAll
  void start() throws SQLException {
    server = Servers.onLoopback().start();
  }

  @AfterAll
  void stop() {
    server.close();
  }

  @ParameterizedTest
  @EnumSource(names = {"AVATICA", "FLIGHT_SQL"})
  void writesAndReadsWithParameters(Servers.Client client) throws SQLException {
    BigDecimal wide = new BigDecimal("-12345678901234567890123456789012345.678");
    String table = "t_" + client;
    Servers.run(
        client.url(server),
        "CREATE TABLE "
            + table
            + " (a BIGINT, b DOUBLE, c DECIMAL(38, 3), d VARCHAR, e VARBINARY)");
    try (Connection connection = DriverManager.getConnection(client.url(server));
        PreparedStatement insert =
            connection.prepareStatement("INSERT INTO " + table + " VALUES (?, ?, ?, ?, ?)");
        PreparedStatement select =
            connection.prepareStatement(
                "SELECT *, DATE '2020-02-29', TIMESTAMP '2020-02-29 01:02:03.5' FROM "
                    + table
                    + " WHERE a > ?")) {
      for (long id : List.of(9007199254740992L, 9007199254740993L)) {
        insert.setLong(1, id);
        insert.setDouble(2, Double.NEGATIVE_INFINITY);
        insert.setBigDecimal(3, wide);
        insert.setString(4, "😀");
        insert.setBytes(5, new byte[] {0, -1});
        insert.addBatch();
      }
      assertThat(Arrays.stream(insert.executeBatch()).sum()).isEqualTo(2);
      select.setLong(1, 9007199254740992L);
      ResultSet row = select.executeQuery();
      assertThat(row.next()).isTrue();
      assertThat(List.of(row.getLong(1), row.getDouble(2), row.getBigDecimal(3), row.getString(4)))
          .containsExactly(9007199254740993L, Double.NEGATIVE_INFINITY, wide, "😀");
      assertThat(row.getBytes(5)).containsExactly(0, -1);
      assertThat(row.getDate(6)).hasToString("2020-02-29");
      assertThat(row.getTimestamp(7)).hasToString("2020-02-29 01:02:03.5");
      assertThat(row.next()).isFalse();
      assertThat(
              Servers.column(
                  connection.getMetaData().getTables(null, null, table, new String[] {"TABLE"}), 3))
          .containsExactly(table);
      assertThat(Servers.column(connection.getMetaData().getColumns(null, null, table, null), 4))
          .containsExactly("a", "b", "c", "d", "e");
      assertThat(connection.getMetaData().getSQLKeywords()).contains("SIMILARITY");
    }
  }

  @ParameterizedTest
  @EnumSource
  void streamsManyRowsAndKeepsSettings(Servers.Client client) throws SQLException {
    try (Connection connection = DriverManager.getConnection(client.url(server));
        Statement statement = connection.createStatement()) {
      assertThat(
              Servers.column(
                      statement.executeQuery("SELECT x FROM generate_series(1, 300000) t(x)"), 1)
                  .stream()
                  .mapToLong(Long::parseLong)
                  .sum())
          .isEqualTo(300_000L * 300_001 / 2);
      statement.execute("SET statement_timeout = '1s'");
      assertThatThrownBy(() -> statement.executeQuery(EndlessJoin.SQL).next())
          .hasStackTraceContaining("timeout of 1000 ms");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aVanishedClientStopsTheNodes(Servers.Client client) throws Exception {
    Process process =
        Cli.process("sql", "--url", client.url(server), "-e", EndlessJoin.SQL).start();
    try {
      EndlessJoin.awaitRunning();
    } finally {
      process.destroyForcibly().waitFor();
    }
    EndlessJoin.awaitStopped();
  }

  @Test
  void aClientThatVanishesBetweenFetchesStopsTheNodes() throws Exception {
    // Nobody reads the process's output, so it soon stops fetching.
    Process process =
        Cli.process(
                "sql",
                "--url",
                server.jdbcUrl(),
                "--format",
                "csv",
                "-e",
                EndlessJoin.SQL.replace("count(*)", "x, y"))
            .start();
    try {
      assertThat(process.getInputStream().read()).isEqualTo('x');
      EndlessJoin.awaitRunning();
    } finally {
      process.destroyForcibly().waitFor();
    }
    EndlessJoin.awaitStopped();
  }

  @Test
  void aConnectionToAStoppedServerIsNotValid() throws SQLException {
    SkewerServer brief = Servers.onLoopback().start();
    try (Connection connection = DriverManager.getConnection(brief.jdbcUrl())) {
      assertThat(connection.isValid(10)).isTrue();
      brief.close();
      assertThat(connection.isValid(10)).isFalse();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"AVATICA", "FLIGHT_SQL"})
  void readsLists(Servers.Client client) throws SQLException {
    try (Connection connection = DriverManager.getConnection(client.url(server));
        Statement statement = connection.createStatement()) {
      ResultSet row =
          statement.executeQuery(
              "SELECT ARRAY[0.5e0, NULL], ARRAY[9007199254740993], CAST(NULL AS INT ARRAY)");
      assertThat(row.next()).isTrue();
      assertThat((Object[]) row.getArray(1).getArray()).containsExactly(0.5, null);
      assertThat(row.getArray(2).getArray()).isEqualTo(new Long[] {9007199254740993L});
      assertThat(row.getArray(3)).isNull();
    }
  }
}
