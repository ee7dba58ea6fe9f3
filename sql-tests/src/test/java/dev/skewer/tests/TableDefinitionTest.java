package dev.skewer.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Keys, defaults, temporary tables, ALTER TABLE, and UPDATE with FROM. */
class TableDefinitionTest {
  private static final AtomicInteger DATABASES = new AtomicInteger();

  /**
   * After each statement the table {@code t} must be as it is in PostgreSQL, which must also have
   * accepted or refused the statement alike.
   */
  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void tablesChangeAsInPostgres(int nodes) {
    List<String> statements =
        List.of(
            "CREATE TABLE t (id INTEGER PRIMARY KEY, code VARCHAR UNIQUE, a INTEGER DEFAULT -2 * 3 NOT NULL, b NUMERIC DEFAULT 0.125, CONSTRAINT pair UNIQUE (a, b))",
            "INSERT INTO t (id) VALUES (1)",
            "INSERT INTO t (id) VALUES (2)",
            "INSERT INTO t VALUES (1, 'x', 0, 0)",
            "INSERT INTO t VALUES (NULL, 'x', 0, 0)",
            "INSERT INTO t VALUES (2, 'x', DEFAULT, NULL), (3, NULL, DEFAULT, NULL)",
            "INSERT INTO t VALUES (4, 'y', 1, 1), (5, 'y', 2, 2)",
            "INSERT INTO t VALUES (4, 'x', 1, 1)",
            "INSERT INTO t VALUES (4, NULL, -6, 0.12500)",
            "INSERT INTO t (id, a) SELECT n, n FROM generate_series(10, 900) g(n)",
            "INSERT INTO t (id, a) SELECT n, -n FROM generate_series(900, 1000) g(n)",
            "INSERT INTO t DEFAULT VALUES",
            "UPDATE t SET id = 500 WHERE id = 1",
            "UPDATE t SET id = id + 5000 WHERE id > 800",
            "UPDATE t SET b = 1 / 3.0 + id WHERE false",
            "UPDATE t SET b = id * 0.000000000000000000001 WHERE id > 100",
            "UPDATE t SET b = DEFAULT WHERE id = 200",
            "DELETE FROM t WHERE id = 2",
            "INSERT INTO t VALUES (2, 'x', 0, 0)",
            "CREATE TABLE u (k INTEGER, a INTEGER, w VARCHAR)",
            "INSERT INTO u VALUES (10, -10, 'ten'), (11, -11, NULL), (11, -11, NULL), (7, 7, 'none')",
            "UPDATE t SET a = u.a + t.a * 100, code = w FROM u WHERE k = id",
            "UPDATE t SET a = a FROM u WHERE k = id",
            "UPDATE t x SET b = 9 FROM u, u v WHERE u.k = v.k + 1 AND x.id = u.k + v.k",
            "DELETE FROM t USING u WHERE id = k + 20",
            "ALTER TABLE t ADD COLUMN d DATE DEFAULT DATE '2024-02-29'",
            "ALTER TABLE t ADD e INTEGER NOT NULL",
            "ALTER TABLE t ADD COLUMN IF NOT EXISTS d INTEGER",
            "ALTER TABLE t ADD d INTEGER",
            "ALTER TABLE t ADD UNIQUE (d)",
            "ALTER TABLE t RENAME COLUMN a TO first",
            "INSERT INTO t (id) VALUES (6)",
            "INSERT INTO t (id, b) VALUES (6, 6)",
            "ALTER TABLE t DROP COLUMN b",
            "INSERT INTO t (id) VALUES (7)",
            "ALTER TABLE t DROP COLUMN IF EXISTS b",
            "ALTER TABLE t RENAME code TO id",
            "ALTER TABLE t RENAME TO u",
            "ALTER TABLE IF EXISTS nothing RENAME TO something",
            "ALTER TABLE t RENAME TO old; ALTER TABLE old RENAME TO t",
            "INSERT INTO t (id) VALUES (7)",
            "CREATE TEMP TABLE t AS SELECT 1 AS n",
            "INSERT INTO t VALUES (2)",
            "UPDATE t SET n = n + 1",
            "ALTER TABLE t ADD m INTEGER",
            "DROP TABLE t");
    try (Db postgres = Postgres.FIRST.create("definitions" + DATABASES.incrementAndGet());
        Db skewer = Db.onNodes(nodes)) {
      for (String statement : statements) {
        assertThat(outcome(skewer, statement))
            .as(statement)
            .isEqualTo(outcome(postgres, statement));
        assertThat(skewer.sortedRows("SELECT * FROM t"))
            .as(statement)
            .isEqualTo(postgres.sortedRows("SELECT * FROM t"));
      }
    }
  }

  /** The count of rows, or the class of the error. */
  private static String outcome(Db db, String statements) {
    try (Statement statement = db.connection().createStatement()) {
      long count = 0;
      for (String sql : Splitter.on("; ").split(statements)) {
        count += statement.executeUpdate(sql);
      }
      return statements.startsWith("CREATE") ? "created" : "rows: " + count;
    } catch (SQLException e) {
      return "error " + e.getSQLState().substring(0, 2);
    }
  }

  @Test
  void aBrokenKeyIsNamedWithItsValue() {
    try (Db db = Db.onNodes(2)) {
      db.run(
          "CREATE ARRAY stars (x INTEGER, name VARCHAR, PRIMARY KEY (name)) DIMENSIONS (x)",
          "INSERT INTO stars VALUES (1, 'Vega')");

      assertThat(db.error("INSERT INTO stars VALUES (2, 'Vega')"))
          .isEqualTo(
              "23505 array stars: more than one row (name = Vega) would break PRIMARY KEY (name)");
      assertThat(db.sortedRows("SELECT constraint_type FROM information_schema.table_constraints"))
          .containsExactly("PRIMARY KEY", "UNIQUE");
      assertThat(db.error("CREATE TABLE t (a INTEGER CHECK (a > 0))")).startsWith("0A000");
      assertThat(db.error("CREATE TABLE t (a INTEGER DEFAULT 'x')"))
          .contains("the DEFAULT of a", "'x' is not a valid INTEGER");
      assertThat(db.error("ALTER ARRAY stars DROP x")).contains("a dimension of array stars");
    }
  }

  @Test
  void partnersThatDisagreeChangeNothing() {
    try (Db db = Db.onNodes(1)) {
      db.run("CREATE TABLE t AS SELECT 1 AS k, 0 AS v");

      assertThat(db.error("UPDATE t SET v = w FROM (VALUES (1, 5), (1, 6)) u(j, w) WHERE j = k"))
          .startsWith("21000");
      assertThat(db.row("SELECT v FROM t")).isEqualTo("0");
    }
  }

  @Test
  void aRandomDefaultIsDrawnForEachRow() {
    try (Db db = Db.onNodes(2)) {
      db.run(
          "CREATE TABLE t (n INTEGER, r DOUBLE DEFAULT random())",
          "INSERT INTO t (n) VALUES (1), (2)",
          "INSERT INTO t (n) SELECT n FROM t",
          "ALTER TABLE t ADD s DOUBLE DEFAULT random()");

      assertThat(db.row("SELECT count(DISTINCT r), count(DISTINCT s) FROM t")).isEqualTo("4,4");
    }
  }

  @Test
  void definitionsOutlastTheProcessAndAnArrayKeepsItsDimensions(@TempDir Path folder) {
    try (Db db = new Db("jdbc:skewer:" + folder)) {
      db.run(
          "CREATE ARRAY a (v INTEGER, w INTEGER DEFAULT 4 UNIQUE, i INTEGER) DIMENSIONS (i FROM 0 TO 9 CHUNK 2)",
          "INSERT INTO a VALUES (1, 2, 3)",
          "ALTER ARRAY a DROP v",
          "ALTER ARRAY a RENAME i TO j",
          "ALTER ARRAY a RENAME TO b");
    }
    try (Db db = new Db("jdbc:skewer:" + folder)) {
      db.run("INSERT INTO b (j) VALUES (8)");

      assertThat(db.sortedRows("SELECT * FROM b")).containsExactly("2,3", "4,8");
      assertThat(db.error("INSERT INTO b (j) VALUES (9)")).contains("UNIQUE (w)");
      assertThat(db.error("INSERT INTO b VALUES (0, 10)")).contains("j goes from 0 to 9");
    }
  }

  @Test
  void aTemporaryTableBelongsToItsConnection(@TempDir Path folder) throws IOException {
    String url = "jdbc:skewer:" + folder.resolve("db");
    try (Db other = new Db(url)) {
      try (Db owner = new Db(url)) {
        owner.run(
            "CREATE TEMPORARY TABLE mine AS SELECT 1 AS n",
            "BACKUP TO '" + folder.resolve("backup") + "'");

        assertThat(owner.row("SELECT n FROM mine")).isEqualTo("1");
        assertThat(other.error("SELECT n FROM mine")).startsWith("42P01");
        assertThat(other.rows("SHOW TABLES")).isEmpty();
        assertThat(owner.error("CREATE VIEW v AS SELECT * FROM mine")).startsWith("42P01");
        assertThat(segments(folder.resolve("db"))).isOne();
      }
      assertThat(segments(folder.resolve("db"))).isZero();
      assertThat(other.update("RESTORE FROM '" + folder.resolve("backup") + "'")).isZero();
    }
  }

  private static long segments(Path database) throws IOException {
    try (Stream<Path> files = Files.walk(database)) {
      return files.filter(file -> file.toString().endsWith(".arrow")).count();
    }
  }

  @Test
  void numericValuesReachAFileUnroundedOrNotAtAll(@TempDir Path folder) {
    try (Db db = Db.onNodes(2);
        Db duck = Db.duck()) {
      db.run(
          "CREATE TABLE t (n NUMERIC)",
          "INSERT INTO t VALUES (1.5), (-0.000000000000000001), (NULL)",
          "COPY t TO '" + folder.resolve("t.parquet") + "'",
          "INSERT INTO t VALUES ('1e-30')",
          "COPY t TO '" + folder.resolve("t.csv") + "'");

      assertThat(duck.sortedRows("SELECT * FROM '" + folder.resolve("t.parquet") + "'"))
          .containsExactly("-0.000000000000000001", "1.5", "null");
      assertThat(folder.resolve("t.csv")).content().contains("0.000000000000000000000000000001");
      assertThat(db.error("COPY t TO '" + folder.resolve("u.parquet") + "'"))
          .contains("column n", "cast the column");
    }
  }
}
