package dev.skewer.tests.federation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import dev.skewer.tests.Postgres;
import java.io.IOException;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/**
 * A PostgreSQL database with the things that a real one has. PostgreSQL itself gives the answers.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class OwnDatabaseTest {
  private final Db direct = Postgres.SECOND.create("own");
  private final Db skewer = Db.onNodes(1);

  @BeforeAll
  void attach() {
    skewer.run(Postgres.SECOND.attachWithScratch("own", "pg"));
  }

  @AfterAll
  void close() {
    skewer.close();
    direct.close();
  }

  private void assertAlike(String sql) {
    assertThat(skewer.sortedRows(sql.replace("FROM ", "FROM pg.").replace("JOIN ", "JOIN pg.")))
        .as(sql)
        .isNotEmpty()
        .isEqualTo(direct.sortedRows(sql));
  }

  @Test
  void aNumericWithoutAScaleKeepsItsDigits() {
    direct.run(
        "CREATE TABLE sales AS SELECT n AS qty, (n * 7 % 1000 + 0.25)::numeric(9, 2) AS price, (10 ^ 45::numeric + n)::numeric(60, 2) AS vast FROM generate_series(1, 3000) n",
        "CREATE VIEW each_one AS SELECT qty, price / qty AS unit, vast FROM sales", "ANALYZE");
    assertAlike("SELECT unit, round(unit, 3), vast FROM each_one WHERE unit > 0.9");
    assertAlike("SELECT sum(unit), max(unit) FROM each_one");
    skewer.run("CREATE TABLE units AS SELECT qty, unit FROM pg.each_one");
    for (String few : List.of("", " AND u.qty < 9")) {
      assertThat(
              skewer.row(
                  "SELECT count(*) FROM units u JOIN pg.each_one e ON e.unit = u.unit" + few))
          .isEqualTo(
              direct.row(
                  "SELECT count(*) FROM each_one u JOIN each_one e ON e.unit = u.unit" + few));
    }
  }

  @Test
  void arraysAreListsAndOtherTypesTheirText() {
    direct.run(
        "CREATE DOMAIN short AS numeric(5, 2)",
        "CREATE DOMAIN shorter AS short",
        "CREATE DOMAIN ids AS int[]",
        "CREATE TYPE pair AS (a int, b text)",
        "CREATE TABLE odd (a int[], b text[], c float8[][], d timestamptz[], e shorter, f ids, g shorter[], h inet, i money, j timetz, k pair, l interval, m inet[])",
        "INSERT INTO odd VALUES ('{1,NULL}', '{\"a\\\"b\",\"c,\\\\d\"}', '{{1,2},{3,4}}', '{2020-01-01 02:00+02}', 1.5, '{}', '{2.25}', '10.0.0.1', 12.5, '12:00+02', '(,)', '1 mon 2 days', '{10.0.0.1}')",
        "INSERT INTO odd DEFAULT VALUES",
        "CREATE TABLE again (LIKE odd)",
        "ALTER TABLE again ALTER c TYPE float8[][]",
        "CREATE VIEW square AS SELECT c || c AS c FROM odd");
    assertThat(
            skewer.row(
                "SELECT a, b[1], b[2], c[2][1], d[1], e + 1, cardinality(f), g[1], h, i, j, k, l, m[1] FROM pg.odd WHERE h = '10.0.0.1'"))
        .isEqualTo(
            "[1, NULL],a\"b,c,\\d,3,2020-01-01 00:00:00.0,2.5,0,2.25,10.0.0.1,$12.50,12:00:00+02,(,),1 mon 2 days,10.0.0.1");
    skewer.run("INSERT INTO pg.again SELECT * FROM pg.odd");
    assertThat(direct.sortedRows("SELECT t::text FROM again t"))
        .isEqualTo(direct.sortedRows("SELECT t::text FROM odd t"));
    assertThat(skewer.error("SELECT c FROM pg.square")).contains("an array of 2 dimensions");
  }

  @Test
  void filtersOnTimesAndUuidsUseIndexesAndPartitions() {
    direct.run(
        "CREATE TABLE events (at timestamptz, id uuid) PARTITION BY RANGE (at)",
        "CREATE TABLE early PARTITION OF events FOR VALUES FROM (MINVALUE) TO ('2021-01-01 00:00Z')",
        "CREATE TABLE late PARTITION OF events DEFAULT",
        "INSERT INTO events SELECT '2020-12-01 00:00Z'::timestamptz + n * interval '5 minutes', md5(n::text)::uuid FROM generate_series(1, 20000) n",
        "CREATE INDEX ON events (id)",
        "CREATE INDEX ON events (at)",
        "ANALYZE events",
        "SET TIME ZONE 'UTC'");
    String id = "'c4ca4238-a0b9-2382-0dcc-509a6f75849b'";
    for (String filter :
        List.of(
            "at >= TIMESTAMP '2021-01-02 00:00:00' AND at < DATE '2021-01-03'",
            "'2021-02-08' < at",
            "id = " + id,
            "id IN (" + id + ", " + id.replace('c', 'd') + ")")) {
      assertAlike("SELECT id FROM events WHERE " + filter);
      String sent =
          skewer
              .plan("SELECT id FROM pg.events WHERE " + filter)
              .replaceFirst("(?s).*?SELECT", "SELECT")
              .lines()
              .findFirst()
              .orElseThrow();
      assertThat(direct.plan(sent))
          .as(sent)
          .contains("Index")
          .doesNotContain(filter.startsWith("id") ? "Seq Scan" : "early");
    }
    assertThat(skewer.rows("SELECT * FROM pg.events WHERE id = 'no uuid'")).isEmpty();
  }

  @Test
  void aLargeTableWithGrantsOnSomeColumns() {
    direct.run(
        "CREATE TABLE staff AS SELECT n AS id, repeat('x', 300) AS secret FROM generate_series(1, 70000) n",
        "CREATE USER clerk",
        "GRANT SELECT (id) ON staff TO clerk");
    skewer.run(Postgres.SECOND.attach("own", "clerk").replace("user=postgres", "user=clerk"));
    assertThat(skewer.row("SELECT median(id) FROM clerk.staff")).isEqualTo("35000.5");
    assertThat(skewer.error("SELECT secret FROM clerk.staff")).contains("permission denied");
    skewer.run("DETACH clerk");
  }

  @Test
  void insertsObeyWhatPostgresWouldDo() {
    direct.run(
        "CREATE TABLE ships (id int GENERATED ALWAYS AS IDENTITY, name text, seen date, tags text[])",
        "CREATE VIEW named AS SELECT name, seen, tags FROM ships WHERE name <> '' WITH CHECK OPTION");
    assertThat(skewer.error("INSERT INTO pg.ships (id, name) VALUES (9, 'Fram')"))
        .startsWith("428C9")
        .contains("GENERATED ALWAYS");
    assertThat(
            skewer.update(
                "INSERT INTO pg.named VALUES ('Fram', DATE '1892-10-26', ARRAY['a b']), ('Maud', NULL, NULL)"))
        .isEqualTo(2);
    assertThat(skewer.error("INSERT INTO pg.named (name) VALUES ('Gjoa'), ('')"))
        .contains("check option");
    assertThat(direct.sortedRows("SELECT id, name, seen, tags FROM ships"))
        .containsExactly("1,Fram,1892-10-26,{\"a b\"}", "2,Maud,null,null");
  }

  @Test
  void columnsThatDifferOnlyInCase() {
    direct.run("CREATE TABLE twins AS SELECT 1 AS a, 2 AS \"A\", 3 AS a_2");
    skewer.run("INSERT INTO pg.twins (\"A\", \"a\") VALUES (5, 4)");
    assertAlike("SELECT \"A\", \"a\", a_2 FROM twins WHERE \"A\" > 1");
    assertAlike("SELECT * FROM twins");
    assertThat(direct.row("SELECT \"A\" FROM twins WHERE a = 4")).isEqualTo("5");
  }

  @Test
  void listingsAskOnlyForWhatTheyNeed() throws SQLException, IOException {
    direct.run("CREATE SCHEMA many");
    IntStream.range(0, 100).forEach(n -> direct.run("CREATE TABLE many.t" + n + " (x int)"));
    skewer.run("CREATE TABLE mine (y INTEGER)");
    assertThat(
            skewer.row(
                "SELECT count(*), min(data_type) FROM information_schema.columns WHERE table_schema = 'pg.many'"))
        .isEqualTo("100,INTEGER");
    assertThat(
            skewer.rows("SELECT table_type FROM information_schema.tables WHERE table_name = 't7'"))
        .containsExactly("BASE TABLE");
    // Only a statement that describes this table would wait for the lock, and so would time out.
    direct.run("ALTER DATABASE own SET lock_timeout = '1s'");
    skewer.run("DETACH pg", Postgres.SECOND.attachWithScratch("own", "pg"));
    direct.run("BEGIN", "LOCK many.t7");
    try {
      DatabaseMetaData about = skewer.connection().getMetaData();
      assertThat(about.getColumns(null, "pg.many", "t8", null).next()).isTrue();
      assertThat(about.getTables(null, null, "t7", null).next()).isTrue();
      String lastSeen =
          "SELECT max(state_change) FROM pg_stat_activity WHERE datname = 'own' AND application_name = 'Skewer'";
      String before = direct.row(lastSeen);
      assertThat(about.getColumns(null, "public", "mine", null).next()).isTrue();
      direct.run("SELECT pg_stat_clear_snapshot()");
      assertThat(direct.row(lastSeen)).isEqualTo(before);
    } finally {
      direct.run("ROLLBACK");
    }
  }
}
