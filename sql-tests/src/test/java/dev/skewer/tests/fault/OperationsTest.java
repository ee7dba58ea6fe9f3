package dev.skewer.tests.fault;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.adapter.sql.session.Privileges;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.node.runtime.Limit;
import dev.skewer.tests.Cli;
import dev.skewer.tests.Db;
import dev.skewer.tests.EndlessJoin;
import dev.skewer.tests.LocalNode;
import dev.skewer.tests.server.Servers;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What an operator sees of a server, and what its users may not do. */
class OperationsTest {
  @TempDir Path folder;

  private static String get(String url) {
    HttpResponse<String> response =
        HttpClient.newHttpClient()
            .sendAsync(
                HttpRequest.newBuilder(URI.create(url)).build(),
                HttpResponse.BodyHandlers.ofString())
            .join();
    return response.statusCode() + " " + response.body().strip();
  }

  @Test
  void healthAndMetricsFollowTheNodes() throws SQLException {
    try (LocalNode east = new LocalNode(folder, "east");
        LocalNode west = new LocalNode(folder, "west");
        SkewerServer server =
            Servers.onLoopback()
                .database(
                    "jdbc:skewer:"
                        + folder.resolve("db")
                        + ";node="
                        + east.address()
                        + ";node="
                        + west.address())
                .start();
        Db db = new Db(server.jdbcUrl())) {
      String health = server.httpUrl() + "/health";
      db.run("CREATE TABLE t WITH (nodes = 'west') AS SELECT 1 AS n");
      assertThat(get(health)).isEqualTo("200 ok");
      west.close();
      assertThat(db.error("SELECT * FROM t")).startsWith("08006");
      assertThat(get(health)).isEqualTo("503 failing");
      assertThat(get(server.httpUrl() + "/metrics").lines())
          .contains(
              "skewer_node_up{node=\"east\"} 1",
              "skewer_node_up{node=\"west\"} 0",
              "skewer_arrays_unreadable 1",
              "skewer_statements_total{state=\"failed\"} 1",
              "skewer_statement_seconds_bucket{le=\"+Inf\"} 2");
      db.run("DROP TABLE t");
      assertThat(get(health)).isEqualTo("200 degraded");
      west.start();
      Remains.await("the node to rejoin", () -> get(health).equals("200 ok"));
    }
  }

  @Test
  void theClusterIsForAdminsAndBackupsStayInAllowedFolders() throws SQLException, IOException {
    Path allowed = Files.createDirectory(folder.resolve("allowed"));
    try (SkewerServer server = Servers.onLoopback().allow(allowed).start();
        Db db = new Db(server.jdbcUrl())) {
      assertThat(db.error("BACKUP TO '" + allowed.resolve("../out") + "'")).startsWith("42501");
      assertThat(db.error("RESTORE FROM '" + folder + "'")).startsWith("42501");
      db.run(
          "BACKUP TO '" + allowed.resolve("in") + "'",
          "RESTORE FROM '" + allowed.resolve("in") + "'");
      System.setProperty(Limit.MAX_CONNECTIONS.property(), "1");
      assertThatThrownBy(() -> new Db(server.jdbcUrl()))
          .hasMessageContaining("too many connections");
    } finally {
      System.clearProperty(Limit.MAX_CONNECTIONS.property());
    }
    try (Session owner = new Session(new Target(null, 1, List.of(), 0))) {
      Session writer = owner.guest(new Privileges("w", Role.WRITER, path -> {}));
      for (String sql :
          List.of(
              "ALTER CLUSTER ADD NODE",
              "ALTER CLUSTER DRAIN NODE n1",
              "ALTER CLUSTER REBALANCE",
              "ALTER CLUSTER REPAIR",
              "BACKUP TO '" + allowed.resolve("w") + "'",
              "RESTORE FROM '" + allowed.resolve("in") + "'")) {
        assertThatThrownBy(() -> writer.execute(sql, List.of(), writer.newStatement()))
            .hasMessageContaining("needs the role admin");
      }
    }
  }

  @Test
  void aServerLogsItsQueriesAndStopsCleanlyOnSigterm() throws IOException, InterruptedException {
    Path log = folder.resolve("log");
    Process server =
        Cli.process(
                "server",
                "--db",
                folder.resolve("db").toString(),
                "--listen",
                "127.0.0.1:0",
                "--flight-sql",
                "127.0.0.1:0")
            .redirectError(log.toFile())
            .start();
    try {
      Remains.await(
          "the server",
          () -> org.assertj.core.util.Files.contentOf(log.toFile(), UTF_8).contains("console"));
      String url =
          Files.readAllLines(log).stream()
              .filter(line -> line.startsWith("JDBC"))
              .findFirst()
              .orElseThrow()
              .replaceAll(".* ", "");
      Db db = new Db(url);
      db.run("CREATE TABLE t AS\nSELECT 1 AS n");
      Future<String> cutShort =
          CompletableFuture.supplyAsync(
              () -> new Db(url).error("CREATE TABLE u AS " + EndlessJoin.SQL));
      Remains.await(
          "the write to start",
          () -> !db.row("SELECT sum(memory_used) FROM sys.nodes").equals("0"));
      server.destroy();
      assertThat(server.waitFor(1, TimeUnit.MINUTES)).isTrue();
      assertThat(cutShort).succeedsWithin(Duration.ofMinutes(1));
    } finally {
      server.destroyForcibly();
    }
    assertThat(Files.readString(log))
        .containsPattern(
            "Z INFO query 1 finished in \\d+ ms, 1 rows: CREATE TABLE t AS SELECT 1 AS n")
        .endsWith("INFO stopped" + System.lineSeparator());
    assertThat(folder.resolve("db/catalog.sqlite-wal")).doesNotExist();
    try (Db db = new Db("jdbc:skewer:" + folder.resolve("db"))) {
      assertThat(db.rows("SELECT array_name FROM sys.arrays")).containsExactly("t");
    }
  }
}
