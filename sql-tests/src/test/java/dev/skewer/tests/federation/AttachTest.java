package dev.skewer.tests.federation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.adapter.sql.session.Role;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Users;
import dev.skewer.tests.Cli;
import dev.skewer.tests.Db;
import dev.skewer.tests.Postgres;
import dev.skewer.tests.server.Servers;
import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What is remembered, who may attach, and what is said and left behind when things go wrong. */
class AttachTest {
  private static final String PASSWORD = "hunter2-of-the-test";
  private static final Db DIRECT = Postgres.SECOND.create("attach");

  private final Db skewer = Db.onNodes(1);

  /**
   * The server trusts everyone, until a line in front of its rules asks one user for a password.
   */
  @BeforeAll
  static void load() throws IOException {
    DIRECT.run(
        "CREATE TABLE ships (id int NOT NULL, name text, route point)",
        "INSERT INTO ships VALUES (1, 'Fram', NULL)",
        "CREATE USER sailor PASSWORD '" + PASSWORD + "'",
        "GRANT SELECT ON ships TO sailor");
    Path rules = Path.of(DIRECT.row("SHOW hba_file"));
    Files.writeString(rules, "host all sailor 127.0.0.1/32 md5\n" + Files.readString(rules));
    DIRECT.rows("SELECT pg_reload_conf(), pg_sleep(0.2)");
    System.setProperty("SKEWER_TEST_PASSWORD", PASSWORD);
  }

  @AfterEach
  void closeSkewer() {
    skewer.close();
  }

  @AfterAll
  static void close() {
    DIRECT.close();
  }

  private static String sailor() {
    return Postgres.SECOND.url("attach").replace("user=postgres", "user=sailor");
  }

  @Test
  void anAttachmentIsRememberedAndItsPasswordIsNot(@TempDir Path folder) throws IOException {
    String spelled = "ATTACH '" + sailor() + "&password=" + PASSWORD + "' AS spelled";
    try (Db first = new Db("jdbc:skewer:" + folder)) {
      first.run(
          "ATTACH '"
              + sailor().replace("?user=sailor", "")
              + "' AS pg WITH (user = 'sailor', password_env = 'SKEWER_TEST_PASSWORD')",
          spelled,
          Postgres.SECOND.attach("attach", "gone"),
          "DETACH gone");
      assertThat(first.row("SELECT name FROM spelled.ships")).isEqualTo("Fram");
    }
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        assertThat(Files.readString(file, StandardCharsets.ISO_8859_1)).doesNotContain(PASSWORD);
      }
    }
    try (Db again = new Db("jdbc:skewer:" + folder)) {
      assertThat(again.row("SELECT Name FROM PG.Public.SHIPS")).isEqualTo("Fram");
      assertThat(again.error("SELECT name FROM spelled.ships"))
          .startsWith("28000 engine spelled: ")
          .contains("password_env");
      again.run(spelled);
      assertThat(again.row("SELECT name FROM spelled.ships")).isEqualTo("Fram");
      assertThat(again.error("DETACH gone")).startsWith("42704");
      assertThat(again.error(Postgres.SECOND.attach("postgres", "pg"))).contains("DETACH it first");
    }
  }

  @Test
  void errorsNameTheEngineAndNeverThePassword() {
    Map<String, String> errors =
        Map.of(
            "ATTACH '" + sailor() + "&password=wrong-secret' AS pg",
            "28000 engine pg: password authentication failed",
            "ATTACH '" + sailor() + "' AS pg WITH (password = 'wrong-secret')",
            "28000 engine pg: password authentication failed",
            "ATTACH '" + sailor() + "' AS pg WITH (password_env = 'wrong-secret')",
            "28000 engine pg: the environment variable",
            "ATTACH '" + sailor() + "' AS pg WITH (password 'wrong-secret')",
            "42601 line 1:",
            "ATTACH 'jdbc:nothing://me:wrong-secret@/x' AS pg",
            "08006 engine pg: no driver takes URLs that start with jdbc:nothing:",
            "ATTACH 'jdbc:calcite:' AS pg",
            "0A000 engine pg: ",
            "ATTACH 'jdbc:sqlite:no-such-file.db' AS pg",
            "58P01 engine pg: there is no file",
            Postgres.SECOND.attach("nowhere", "pg"),
            "42704 engine pg: database \"nowhere\" does not exist",
            Postgres.SECOND.attach("attach", "pg") + " WITH (scratch_schema = 'nowhere')",
            "3F000 engine pg: schema \"nowhere\" does not exist",
            Postgres.SECOND.attach("attach", "sys"),
            "42P16 ");
    errors.forEach(
        (sql, start) ->
            assertThat(skewer.error(sql)).startsWith(start).doesNotContain("wrong-secret"));
    assertThat(skewer.error("DETACH pg")).startsWith("42704");
    assertThat(skewer.rows("SELECT * FROM sys.queries"))
        .anyMatch(row -> row.contains("ATTACH"))
        .noneMatch(row -> row.contains("wrong-secret"));
  }

  @Test
  void whatAnEngineLacksOrSkewerCannotHoldIsNamed() {
    DIRECT.run(
        "CREATE TABLE brief (id int)",
        "CREATE TABLE odd AS SELECT 'infinity'::date AS d, 1 / 3.0 AS third, 1.5::numeric AS fine, 'NaN'::numeric(5, 1) AS nan");
    skewer.run(Postgres.SECOND.attach("attach", "pg"));
    assertThat(skewer.rows("SELECT * FROM pg.brief")).isEmpty();
    DIRECT.run("DROP TABLE brief");
    assertThat(skewer.error("SELECT * FROM pg.public.brief"))
        .startsWith("42P01")
        .contains("engine pg: there is no table brief in schema public");
    assertThat(skewer.error("SELECT * FROM pg.public.shps")).contains("did you mean ships?");
    assertThat(skewer.error("SELECT * FROM pg.pubic.ships"))
        .contains("engine pg: there is no schema");

    assertThat(skewer.row("SELECT count(*) FROM pg.ships")).isEqualTo("1");
    assertThat(skewer.row("SELECT fine, third FROM pg.odd"))
        .isEqualTo(DIRECT.row("SELECT fine, third FROM odd"));
    for (String column : List.of("d", "nan")) {
      assertThat(skewer.error("SELECT " + column + " FROM pg.odd"))
          .startsWith("22000 engine pg: column " + column + " of pg.public.odd holds");
    }
  }

  @Test
  void aStoppedServerFailsOnlyTheStatementsThatNeedIt() throws IOException, SQLException {
    try (EmbeddedPostgres server = Postgres.start()) {
      skewer.run(
          "ATTACH 'jdbc:postgresql://127.0.0.1:"
              + server.getPort()
              + "/postgres?user=postgres' AS pg",
          "CREATE TABLE pg.t AS SELECT 1 AS k");
    }
    assertThat(skewer.error("SELECT * FROM pg.t")).startsWith("08006 engine pg: ");
    assertThat(skewer.row("SELECT count(*) FROM sys.nodes")).isEqualTo("1");
    try (ResultSet tables =
        skewer.connection().getMetaData().getTables(null, null, "nodes", null)) {
      assertThat(tables.next()).isTrue();
    }
    skewer.run("DETACH pg");
    assertThat(skewer.error("SELECT * FROM pg.public.nodes"))
        .isEqualTo("42P01 line 1:15: there is no schema or attached database pg");
  }

  @Test
  void attachedTablesAreInTheMetadata() throws SQLException {
    skewer.run(Postgres.SECOND.attach("attach", "pg"));
    try (ResultSet tables =
            skewer
                .connection()
                .getMetaData()
                .getTables(null, null, "ships", new String[] {"TABLE"});
        ResultSet columns =
            skewer.connection().getMetaData().getColumns(null, "pg.public", "ships", "id")) {
      assertThat(tables.next() && columns.next()).isTrue();
      assertThat(columns.getString("TYPE_NAME") + " " + columns.getString("IS_NULLABLE"))
          .isEqualTo("INTEGER NO");
      assertThat(skewer.row("SELECT name FROM \"" + tables.getString("TABLE_SCHEM") + "\".ships"))
          .isEqualTo("Fram");
    }
  }

  @Test
  void aFailedOrCancelledStatementLeavesNothingInTheEngine() {
    DIRECT.run(
        "CREATE TABLE hot AS SELECT 1 AS k, i AS id FROM generate_series(1, 60000) i",
        "CREATE TABLE strict (id int CHECK (id < 50000))",
        "ANALYZE hot");
    skewer.run(
        Postgres.SECOND.attachWithScratch("attach", "pg"),
        "CREATE TABLE own AS SELECT 1 AS k, n FROM generate_series(1, 30000) g (n)",
        "SET join_planner = 'broadcast_smaller'");
    assertThat(
            skewer.error("INSERT INTO pg.strict SELECT id FROM pg.hot JOIN own ON n = id - 30000"))
        .startsWith("22000 engine pg: new row");
    assertThat(skewer.error("CREATE TABLE pg.half AS SELECT 1 / (n - 29999) AS q FROM own"))
        .startsWith("22012");
    assertThat(skewer.error("CREATE TABLE pg.hot (k INTEGER)")).startsWith("42P07 engine pg");
    skewer.run("SET statement_timeout = '1500ms'");
    assertThat(
            skewer.error("SELECT count(*) FROM pg.hot h JOIN own o ON h.k = o.k AND h.id <> o.n"))
        .startsWith("57014");
    String working =
        "SELECT count(*) FROM pg_stat_activity WHERE datname = 'attach' AND application_name = 'Skewer' AND state <> 'idle'";
    await(working, "0");
    assertThat(
            DIRECT.rows(
                "SELECT tablename FROM pg_tables WHERE schemaname = 'tmp' OR tablename = 'half'"))
        .isEmpty();
    assertThat(DIRECT.row("SELECT count(*) FROM strict")).isEqualTo("0");
  }

  @Test
  void aCrashInTheMiddleOfAJoinLeavesNothingInTheEngine() throws IOException {
    DIRECT.run(
        "CREATE TABLE crowd AS SELECT 1 AS k, i AS id FROM generate_series(1, 400000) i",
        "ANALYZE crowd");
    String scratch =
        "SELECT count(*) > 0 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE mode = 'AccessExclusiveLock' AND state = 'active' AND query LIKE '%crowd%JOIN%skewer_%' AND pid <> pg_backend_pid()";
    Process process =
        Cli.process(
                "sql",
                "-e",
                Postgres.SECOND.attachWithScratch("attach", "pg"),
                "-e",
                "SET join_planner = 'broadcast_smaller'",
                "-e",
                "SELECT count(*) FROM pg.crowd c JOIN (SELECT n / 200000 + 1 AS k, n FROM generate_series(1, 100000) g (n)) o ON c.k = o.k AND c.id <> o.n")
            .start();
    try {
      await(scratch, "true");
    } finally {
      process.destroyForcibly().onExit().join();
    }
    await(scratch, "false");
    assertThat(DIRECT.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'tmp'")).isEmpty();
  }

  private static void await(String query, String answer) {
    for (int wait = 0; wait < 1200 && !DIRECT.row(query).equals(answer); wait++) {
      DIRECT.rows("SELECT pg_sleep(0.05)");
    }
    assertThat(DIRECT.row(query)).isEqualTo(answer);
  }

  @Test
  void everyRowOfABatchReachesTheEngine() throws SQLException {
    DIRECT.run("CREATE TABLE log (id int CHECK (id < 5), day date, note text DEFAULT 'none')");
    skewer.run(Postgres.SECOND.attach("attach", "pg"));
    try (PreparedStatement insert =
        skewer.connection().prepareStatement("INSERT INTO pg.log (id, day) VALUES (?, ?)")) {
      for (int id = 1; id <= 6; id++) {
        insert.setInt(1, id);
        insert.setString(2, "2024-02-0" + id);
        insert.addBatch();
      }
      assertThatThrownBy(insert::executeBatch)
          .hasMessageStartingWith("statement 5 of the batch: engine pg");
    }
    assertThat(DIRECT.rows("SELECT * FROM log ORDER BY id"))
        .containsExactly(
            "1,2024-02-01,none", "2,2024-02-02,none", "3,2024-02-03,none", "4,2024-02-04,none");
    assertThat(skewer.error("INSERT INTO pg.log VALUES (0, NULL, DEFAULT)"))
        .contains("leave the column out");
  }

  @Test
  void aBackupHasItsAttachments(@TempDir Path folder) {
    skewer.run(
        "ATTACH '" + sailor() + "' AS pg WITH (password_env = 'SKEWER_TEST_PASSWORD')",
        "BACKUP TO '" + folder + "'");
    try (Db restored = Db.onNodes(1)) {
      restored.run("RESTORE FROM '" + folder + "'");
      assertThat(restored.row("SELECT name FROM pg.ships")).isEqualTo("Fram");
    }
  }

  @Test
  void aStatementReadsOneSnapshotOfAnEngine() throws SQLException {
    DIRECT.run(
        "CREATE TABLE busy AS SELECT i FROM generate_series(1, 400000) i",
        "CREATE TABLE later AS SELECT 0 AS i");
    skewer.run(Postgres.SECOND.attach("attach", "pg"));
    long sum = 0;
    try (Statement statement = skewer.connection().createStatement();
        ResultSet rows =
            statement.executeQuery("SELECT i FROM pg.busy UNION ALL SELECT i FROM pg.later")) {
      assertThat(rows.next()).isTrue();
      DIRECT.run("UPDATE later SET i = 1");
      do {
        sum += rows.getLong(1);
      } while (rows.next());
    }
    assertThat(sum).isEqualTo(400_000L * 400_001 / 2);
  }

  @Test
  void onAServerOnlyAdminsAttachAndOnlyAllowedFiles(@TempDir Path home)
      throws IOException, SQLException {
    Path data = Files.createDirectory(home.resolve("data"));
    String inside = "ATTACH 'jdbc:sqlite:" + Files.createFile(data.resolve("in.db")) + "' AS lite";
    Path outside = Files.createFile(home.resolve("out.db"));
    Files.createSymbolicLink(data.resolve("link.db"), outside);
    String database = "jdbc:skewer:" + home.resolve("db");
    try (Db local = new Db(database)) {
      local.run(
          "ATTACH 'jdbc:sqlite:" + outside + "' AS earlier",
          "CREATE TABLE earlier.t AS SELECT 1 AS k");
    }
    Path users = home.resolve("users");
    for (Role role : Role.values()) {
      Users.save(users, new User(role.toString(), role), PASSWORD);
    }
    try (SkewerServer server =
            Servers.onLoopback().database(database).users(users).allow(data).start();
        Db admin = new Db(server.jdbcUrl() + ";user=admin;password=" + PASSWORD);
        Db writer = new Db(server.jdbcUrl() + ";user=writer;password=" + PASSWORD);
        Db reader = new Db(server.jdbcUrl() + ";user=read-only;password=" + PASSWORD)) {
      assertThat(writer.error(inside)).contains("needs the role admin");
      admin.run(inside);
      assertThat(writer.error("DETACH lite")).contains("needs the role admin");
      writer.run("CREATE TABLE lite.t AS SELECT 5 AS k");
      assertThat(reader.error("INSERT INTO lite.t VALUES (6)")).contains("needs the role writer");
      assertThat(reader.row("SELECT k FROM lite.t")).isEqualTo("5");
      for (String sql :
          List.of(
              "ATTACH 'jdbc:sqlite:" + outside + "' AS other",
              "ATTACH 'jdbc:sqlite:" + data.resolve("link.db") + "' AS other",
              "SELECT * FROM earlier.t",
              "DROP TABLE earlier.t")) {
        assertThat(admin.error(sql)).as(sql).startsWith("42501").contains("not among the files");
      }
    }
  }
}
