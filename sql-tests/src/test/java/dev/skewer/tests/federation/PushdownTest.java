package dev.skewer.tests.federation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import dev.skewer.tests.Postgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each query has a known answer, which it gives with pushdown on and off. */
class PushdownTest {
  private static final Db DIRECT = Postgres.FIRST.create("pushdown");
  private static final Db SKEWER = Db.onNodes(1);

  @BeforeAll
  static void load() {
    DIRECT.run(
        "CREATE TABLE t (id int, n bigint, x float8, r real, s text COLLATE \"und-x-icu\", c char(4), m numeric(10, 2), z timestamptz, d date)",
        """
        INSERT INTO t VALUES
          (1, 7, 1, 0.1, 'a', 'ab', 1.25, '2020-06-01 12:00+02', '2020-02-29'),
          (2, -7, 'NaN', 0.5, 'B', 'ab  ', -0.75, '2020-06-01 11:00+00', '0044-03-15 BC'),
          (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
          (2147483647, 9223372036854775807, '-0', 2, 'it''s; \\', '', 0, '1969-12-31 23:59:59.000001+00', '1969-12-31')
        """,
        "CREATE TABLE \"o\"\"dd'; DROP TABLE t; --\" (\"a\"\";b\" text)");
    SKEWER.run(Postgres.FIRST.attach("pushdown", "pg"));
  }

  @AfterAll
  static void close() {
    List.of(SKEWER, DIRECT).forEach(Db::close);
  }

  private static void answers(String sql, String... rows) {
    for (String pushdown : List.of("off", "auto")) {
      SKEWER.run("SET pushdown = '" + pushdown + "'");
      assertThat(SKEWER.rows(sql)).as(sql + ", pushdown " + pushdown).containsExactly(rows);
    }
  }

  private static void pushed(String sql, String clause, String... rows) {
    answers(sql, rows);
    assertThat(SKEWER.plan(sql).lines().filter(line -> line.contains("Query ")))
        .as(sql)
        .singleElement()
        .asString()
        .contains(clause);
  }

  private static void fails(String sql, String start) {
    for (String pushdown : List.of("off", "auto")) {
      SKEWER.run("SET pushdown = '" + pushdown + "'");
      assertThat(SKEWER.error(sql)).as(sql + ", pushdown " + pushdown).startsWith(start);
    }
  }

  @Test
  void textIsOrderedByItsBytesAndNeverPadded() {
    assertThat(DIRECT.rows("SELECT s FROM t WHERE id < 3 AND s > 'Z'")).isEmpty();
    pushed("SELECT s FROM pg.t WHERE id < 3 AND s > 'Z'", "> 'Z'", "a");
    pushed("SELECT min(s) FROM pg.t", "min(", "B");
    pushed("SELECT s FROM pg.t ORDER BY s LIMIT 1", "LIMIT 1", "B");
    pushed("SELECT count(*) FROM pg.t WHERE c = 'ab'", "count(", "2");
    answers("SELECT count(*) FROM pg.t WHERE c = 'ab '", "0");
    pushed("SELECT id FROM pg.t WHERE s LIKE 'it''%'", "LIKE", "2147483647");
    DIRECT.run(
        "CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
        "CREATE TABLE blind (s text COLLATE blind)",
        "INSERT INTO blind VALUES ('a'), ('A')");
    pushed("SELECT s, count(*) FROM pg.blind GROUP BY s ORDER BY s", "GROUP BY", "A,1", "a,1");
  }

  @Test
  void numbersKeepSkewersRules() {
    pushed("SELECT id FROM pg.t WHERE x > 0 ORDER BY id", "WHERE", "1", "2");
    pushed("SELECT id FROM pg.t WHERE x = 0", "WHERE", "2147483647");
    pushed("SELECT n / 2, n % 4 FROM pg.t WHERE id < 3 ORDER BY 1", " / ", "-3,-3", "3,3");
    pushed(
        "SELECT avg(id), sum(id), avg(m), sum(m) FROM pg.t WHERE id < 3", "sum(", "1.5,3,0.25,0.5");
    pushed(
        "SELECT count(*) FILTER (WHERE n > 0), count(n), sum(n) FROM pg.t WHERE id = 3",
        "count(",
        "0,0,null");
    pushed("SELECT id FROM pg.t WHERE id < 9 AND id + 1 = 3", " + ", "2");
    pushed("SELECT id FROM pg.t WHERE id IN (1, 3, 5) AND m IS NULL", " IN ", "3");
    answers("SELECT 1 / x, x * 1e308 * 10 FROM pg.t WHERE id = 1", "1,Infinity");
    answers("SELECT id FROM pg.t WHERE r = 0.5", "2");
    fails("SELECT id + 1 FROM pg.t", "22003");
    fails("SELECT sum(n) FROM pg.t WHERE n > 0", "22003");
    fails("SELECT n / (id - 1) FROM pg.t", "22012");
  }

  @Test
  void nullsSortLastAscending() {
    pushed("SELECT id FROM pg.t ORDER BY n DESC LIMIT 2", "LIMIT 2", "3", "2147483647");
    pushed("SELECT id FROM pg.t ORDER BY x LIMIT 2 OFFSET 2", "LIMIT 4", "2", "3");
    pushed("SELECT id FROM pg.t ORDER BY x NULLS FIRST LIMIT 1", "LIMIT 1", "3");
  }

  @Test
  void zonedTimesAreInUtc() {
    DIRECT.run("ALTER DATABASE pushdown SET timezone = 'Asia/Tokyo'");
    pushed(
        "SELECT CAST(z AS VARCHAR) FROM pg.t WHERE z < TIMESTAMP '2020-06-01 10:30:00' ORDER BY z",
        "WHERE",
        "1969-12-31 23:59:59.000001",
        "2020-06-01 10:00:00");
    pushed("SELECT CAST(min(d) AS VARCHAR) FROM pg.t", "min(", "-0043-03-15");
  }

  @Test
  void joinsWithinOneEngineRunThere() {
    pushed(
        "SELECT a.id, b.id FROM pg.t a LEFT JOIN pg.t b ON a.c = b.c AND a.id < b.id ORDER BY 1",
        "LEFT JOIN",
        "1,2",
        "2,null",
        "3,null",
        "2147483647,null");
    pushed("SELECT count(*) FROM pg.t a FULL JOIN pg.t b ON a.x = b.x", "FULL JOIN", "5");
    answers("SELECT count(*) FROM pg.t a JOIN pg.t b ON a.x IS NOT DISTINCT FROM b.x", "4");
    answers("SELECT id FROM pg.t WHERE id NOT IN (SELECT n FROM pg.t)");
    answers("SELECT id, rank() OVER (ORDER BY s) FROM pg.t WHERE id < 3 ORDER BY id", "1,2", "2,1");
  }

  @Test
  void quotesAndSemicolonsStayNamesAndValues() {
    String table = "pg.public.\"o\"\"dd'; DROP TABLE t; --\"";
    SKEWER.run("INSERT INTO " + table + " VALUES ('x''); DROP TABLE t; --\\'), ('tab\t\\N\nline')");
    pushed(
        "SELECT count(*) FROM " + table + " WHERE \"a\"\";b\" = 'x''); DROP TABLE t; --\\'",
        "WHERE",
        "1");
    answers("SELECT min(\"a\"\";b\") FROM " + table, "tab\t\\N\nline");
    answers("SELECT id FROM pg.t WHERE s = 'it''s; \\'", "2147483647");
  }

  @Test
  void everyTypeSurvivesATripThroughEachEngine(@TempDir Path folder) throws IOException {
    String values =
        "SELECT true AS b, CAST(-3 AS SMALLINT) AS i, 9007199254740993 AS n, 0.1e0 + 0.2e0 AS x, CAST(-12345.678 AS DECIMAL(30, 3)) AS m,"
            + " 'é''\\' AS s, X'00ff' AS y, DATE '1500-03-01' AS d, TIME '23:59:59.000001' AS t, TIMESTAMP '1969-12-31 23:59:59.999999' AS z";
    String shown =
        "SELECT b, i, n, CAST(x AS VARCHAR), m, s, y, CAST(d AS VARCHAR), CAST(t AS VARCHAR), CAST(z AS VARCHAR) FROM ";
    SKEWER.run("ATTACH 'jdbc:sqlite:" + Files.createFile(folder.resolve("trip.db")) + "' AS trip");
    for (String table : List.of("pg.public.trip", "trip.main.trip")) {
      SKEWER.run(
          "CREATE TABLE " + table + " AS " + values,
          "INSERT INTO " + table + " (b) VALUES (NULL)",
          "INSERT INTO " + table + " SELECT * FROM " + table);
      answers(
          shown + table + " ORDER BY b LIMIT 2 OFFSET 1",
          "true,-3,9007199254740993,0.30000000000000004,-12345.678,é'\\,00ff,1500-03-01,23:59:59.000001,1969-12-31 23:59:59.999999",
          "null,null,null,null,null,null,null,null,null,null");
      SKEWER.run("DROP TABLE " + table, "DROP TABLE IF EXISTS " + table);
    }
    assertThat(DIRECT.row("SELECT to_regclass('trip') IS NULL")).isEqualTo("true");
  }

  @Test
  void sqliteIsHeldToItsDeclaredTypes(@TempDir Path folder) {
    String url = "jdbc:sqlite:" + folder.resolve("loose.db");
    try (Db sqlite = new Db(url)) {
      sqlite.run(
          "CREATE TABLE t (id INTEGER PRIMARY KEY, n INT, s TEXT COLLATE NOCASE, x REAL, d DATE, loose INT, anything)",
          "INSERT INTO t VALUES (1, 9223372036854775807, 'a', 0.1, '2020-1-9', 1, 10), (2, 5, 'A', 1e999, '2020-01-10', 'n/a', '9'),"
              + " (3, -10, NULL, NULL, NULL, 2.5, NULL)");
    }
    SKEWER.run("ATTACH '" + url + "' AS lite");
    pushed("SELECT id FROM lite.t WHERE s = 'a'", "WHERE", "1");
    pushed("SELECT id FROM lite.t WHERE x = 0.1", "WHERE", "1");
    pushed("SELECT sum(n), count(s), min(s) FROM lite.t", "sum(", "9223372036854775802,2,A");
    pushed("SELECT id FROM lite.t ORDER BY x LIMIT 2", "LIMIT", "1", "2");
    pushed("SELECT count(*) FROM lite.t a JOIN lite.t b ON a.s = b.s", "JOIN", "2");
    answers("SELECT id FROM lite.t WHERE d < DATE '2020-01-10'", "1");
    answers("SELECT max(anything) FROM lite.t", "9");
    answers("SELECT l.id FROM lite.t l JOIN pg.t p ON l.s = p.s", "1");
    fails("SELECT n + 1 FROM lite.t", "22003");
    fails(
        "SELECT count(*) FROM lite.t WHERE loose > 1",
        "22000 engine lite: column loose of t holds 'n/a', which is no BIGINT");
  }

  @Test
  void anotherDriverIsTrustedWithIntegersOnly(@TempDir Path folder) {
    String url = "jdbc:duckdb:" + folder.resolve("other.db");
    try (Db duck = new Db(url)) {
      duck.run(
          "CREATE TABLE t (id INTEGER, s VARCHAR COLLATE NOCASE, z TIMESTAMP)",
          "INSERT INTO t VALUES (1, 'a', '2020-01-01 10:00'), (2, 'A', NULL), (3, 'a', NULL)");
      SKEWER.run("ATTACH '" + url + "' AS duck");
      pushed(
          "SELECT CAST(z AS VARCHAR) FROM duck.t WHERE id < 3 AND s = 'a'",
          "< 3",
          "2020-01-01 10:00:00");
      answers("SELECT s, count(*) FROM duck.main.t GROUP BY s ORDER BY s", "A,1", "a,2");
      SKEWER.run("CREATE TABLE duck.main.u AS SELECT id, s FROM pg.t WHERE id < 4", "DETACH duck");
      assertThat(duck.sortedRows("SELECT * FROM u")).containsExactly("1,a", "2,B", "3,null");
    }
  }
}
