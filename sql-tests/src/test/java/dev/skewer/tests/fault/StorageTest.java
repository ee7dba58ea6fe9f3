package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skewer.tests.Cli;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What is stored stays, and what failed leaves no trace. */
class StorageTest {
  @TempDir Path folder;

  private Db open() {
    return new Db("jdbc:skewer:" + folder + ";nodes=2");
  }

  private List<Path> segments() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(file -> file.toString().endsWith(".arrow")).sorted().toList();
    }
  }

  @Test
  void everyTypeSurvivesARestart() {
    try (Db db = open()) {
      db.run(
          "CREATE ARRAY t (d DATE, b BOOLEAN, i1 TINYINT, i2 SMALLINT, i8 BIGINT, r REAL, x DOUBLE, n DECIMAL(9, 2), w DECIMAL(38, 3), s VARCHAR, y VARBINARY, c TIME, ts TIMESTAMP) DIMENSIONS (d)",
          "INSERT INTO t VALUES ('1969-12-31', true, -128, 32767, 9007199254740993, 0.111, 'NaN', -1.5, -99999999999999999999999999999999999.999, '😀', x'00ff', '23:59:59', '1900-01-01 00:00:00.000001')",
          "INSERT INTO t (d) VALUES ('2000-02-29')");
    }
    try (Db db = open()) {
      assertThat(db.rows("SELECT * FROM t ORDER BY d"))
          .containsExactly(
              "1969-12-31,true,-128,32767,9007199254740993,0.111,NaN,-1.5,-99999999999999999999999999999999999.999,😀,00ff,23:59:59,1900-01-01 00:00:00.000001",
              "2000-02-29" + ",null".repeat(12));
    }
  }

  @Test
  void aLoadThatFailsOnItsLastRowChangesNothing() throws IOException {
    try (Db db = open()) {
      db.run(
          "CREATE ARRAY a (i INTEGER) DIMENSIONS (i FROM 0 TO 999999 CHUNK 1000)",
          "CREATE TABLE t (i INTEGER)",
          "INSERT INTO a VALUES (200000)");
      List<Path> before = segments();

      assertThat(db.error("INSERT INTO a SELECT * FROM generate_series(1, 200000)"))
          .startsWith("23505")
          .contains("cell (i = 200000) already exists");
      assertThat(
              db.error(
                  "INSERT INTO t SELECT 1 / (n - 300000) FROM generate_series(1, 300000) g(n)"))
          .isEqualTo("22012 division by zero");
      assertThat(
              db.error(
                  "CREATE OR REPLACE ARRAY a DIMENSIONS (i) AS SELECT 1 AS i FROM generate_series(1, 2)"))
          .startsWith("23505");
      assertThat(db.row("SELECT (SELECT sum(i) FROM a), (SELECT count(*) FROM t)"))
          .isEqualTo("200000,0");
      assertThat(db.row("SELECT sum(memory_used), sum(queries) FROM sys.nodes")).isEqualTo("0,0");
      assertThat(segments()).isEqualTo(before);
    }
  }

  @Test
  void aReaderKeepsItsSnapshotWhileTheArrayIsDropped() throws SQLException, IOException {
    try (Db writer = open();
        Db reader = open();
        Statement statement = reader.connection().createStatement()) {
      writer.run(
          "CREATE TABLE t AS SELECT * FROM generate_series(1, 10)",
          "CREATE TABLE u AS SELECT * FROM t");
      long count = 0;
      try (ResultSet rows = statement.executeQuery("SELECT * FROM t UNION ALL SELECT * FROM u")) {
        writer.run("DROP TABLE u", "DROP TABLE t");
        while (rows.next()) {
          count++;
        }
      }
      assertThat(count).isEqualTo(20);
      assertThat(segments()).isEmpty();
    }
  }

  @Test
  void startingSweepsSegmentsThatWereNeverCommitted() throws IOException {
    try (Db db = open()) {
      db.run("CREATE TABLE t AS SELECT 1 AS i");
    }
    List<Path> committed = segments();
    Files.copy(committed.get(0), committed.get(0).resolveSibling("orphan.arrow"));
    try (Db db = open()) {
      assertThat(db.row("SELECT * FROM t")).isEqualTo("1");
      assertThat(segments()).isEqualTo(committed);
    }
  }

  @Test
  void aDamagedSegmentIsNamed() throws IOException {
    try (Db db = open()) {
      db.run("CREATE TABLE t AS SELECT * FROM generate_series(1, 10000) g(n)");
    }
    Path segment = segments().get(0);
    Remains.flipABit(segment);
    try (Db db = open()) {
      assertThat(db.error("SELECT sum(n) FROM t"))
          .startsWith("XX001")
          .contains(segment.getFileName() + " is damaged");
    }
  }

  @Test
  void aNewerFormatIsRefused() {
    open().close();
    try (Db sqlite = new Db("jdbc:sqlite:" + folder.resolve("catalog.sqlite"))) {
      assertThat(sqlite.row("PRAGMA user_version")).isEqualTo("2");
      sqlite.run("PRAGMA user_version = 99");
    }
    assertThatThrownBy(this::open).hasMessageContaining("format version 99");
  }

  @Test
  void aDatabaseKeepsItsNodes() {
    open().close();
    assertThatThrownBy(() -> new Db("jdbc:skewer:" + folder + ";nodes=3"))
        .hasMessageContaining("n1 (embedded), n2 (embedded)");
  }

  @Test
  void anotherProcessIsKeptOut() throws IOException, InterruptedException {
    try (Db db = open()) {
      Cli other =
          Cli.of(
              Cli.process("sql", "--db", folder.toString(), "-e", "CREATE TABLE t (i INTEGER)")
                  .start());

      assertThat(other.exit()).isEqualTo(1);
      assertThat(other.err()).contains("is in use by another process").hasLineCount(1);
      assertThat(db.rows("SELECT * FROM sys.arrays")).isEmpty();
    }
  }
}
