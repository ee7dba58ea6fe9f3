package dev.skewer.tests.sites;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** DIMENSION JOIN beside the plain SQL that it stands for, which DuckDB runs. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class DimensionJoinTest {
  private final Db db = Db.onNodes(2);
  private final Db duck = Db.duck();

  @BeforeAll
  void load() {
    array(
        "a",
        "d1, d2",
        "SELECT x AS d1, y AS d2, nullif(x * y % 7, 3) AS v, 'n' || y AS label FROM generate_series(1, 5) AS s(x), generate_series(1, 4) AS t(y)");
    array(
        "b",
        "d1, d3",
        "SELECT x AS d1, z AS d3, x + z * z AS w FROM generate_series(3, 8) AS s(x), generate_series(1, 3) AS t(z)");
    array(
        "c",
        "d1, d2",
        "SELECT x AS d1, y AS d2, x - y AS u FROM generate_series(2, 4) AS s(x), generate_series(3, 6) AS t(y)");
  }

  private void array(String name, String dimensions, String rows) {
    db.run("CREATE ARRAY " + name + " DIMENSIONS (" + dimensions + ") AS " + rows);
    duck.run("CREATE TABLE " + name + " AS " + rows);
  }

  @AfterAll
  void close() {
    db.close();
    duck.close();
  }

  private void same(String query, String plain) {
    assertThat(db.sortedRows(query)).as(query).isNotEmpty().isEqualTo(duck.sortedRows(plain));
  }

  private static String by(String function, String column, String array) {
    return "(SELECT d1, "
        + function
        + "("
        + column
        + ") AS "
        + column
        + " FROM "
        + array
        + " GROUP BY d1)";
  }

  @Test
  void otherDimensionsAreAggregatedAway() {
    same(
        "SELECT * FROM a DIMENSION JOIN b",
        "SELECT * FROM " + by("avg", "v", "a") + " JOIN " + by("avg", "w", "b") + " USING (d1)");
    same(
        "SELECT * FROM a DIMENSION JOIN b AGGREGATE max",
        "SELECT * FROM (SELECT d1, max(v), max(label) FROM a GROUP BY d1) JOIN "
            + by("max", "w", "b")
            + " USING (d1)");
    same(
        "SELECT x.v, y.u FROM a x dimension join c AS y USING (D1) aggregate STDDEV_POP WHERE d1 > 2",
        "SELECT v, u FROM "
            + by("stddev_pop", "v", "a")
            + " JOIN "
            + by("stddev_pop", "u", "c")
            + " USING (d1) WHERE d1 > 2");
    same(
        "SELECT d1, v, w FROM a FULL DIMENSION JOIN b y AGGREGATE sum",
        "SELECT d1, v, w FROM "
            + by("sum", "v", "a")
            + " FULL JOIN "
            + by("sum", "w", "b")
            + " USING (d1)");
    same("SELECT * FROM a DIMENSION JOIN c", "SELECT * FROM a JOIN c USING (d1, d2)");
    for (String function : List.of("count", "median", "variance", "stddev")) {
      same(
          "SELECT v, w FROM a DIMENSION JOIN b AGGREGATE " + function,
          "SELECT v, w FROM "
              + by(function, "v", "a")
              + " JOIN "
              + by(function, "w", "b")
              + " USING (d1)");
    }
  }

  @Test
  void chainsViewsAndTables() {
    same(
        "SELECT d1, a.v, b.w, c.u FROM a DIMENSION JOIN b DIMENSION JOIN c",
        "SELECT * FROM "
            + by("avg", "v", "a")
            + " JOIN "
            + by("avg", "w", "b")
            + " USING (d1) JOIN "
            + by("avg", "u", "c")
            + " USING (d1)");
    same(
        "SELECT * FROM a DIMENSION JOIN b DIMENSION JOIN c WHERE d1 > 3",
        "SELECT * FROM "
            + by("avg", "v", "a")
            + " JOIN "
            + by("avg", "w", "b")
            + " USING (d1) JOIN "
            + by("avg", "u", "c")
            + " USING (d1) WHERE d1 > 3");
    assertThat(
            db.rows(
                "SELECT w FROM c RIGHT DIMENSION JOIN b AGGREGATE min ORDER BY d1 DESC LIMIT 2"))
        .containsExactly("9", "8");
    assertThat(
            db.rows(
                "SELECT d1 % 2 AS d1, count(*) FROM a FULL DIMENSION JOIN b WHERE d1 < 8 GROUP BY 1 ORDER BY d1"))
        .containsExactly("0,3", "1,4");
    db.run(
        "CREATE VIEW early AS SELECT d1, d3 AS t, w FROM b WHERE d3 < 3",
        "CREATE TABLE flat AS SELECT d1, u FROM c",
        "CREATE VIEW mixed AS SELECT * FROM early DIMENSION JOIN flat USING (d1)");
    same(
        "SELECT * FROM mixed",
        "SELECT * FROM "
            + by("avg", "w", "b WHERE d3 < 3")
            + " JOIN (SELECT d1, u FROM c) USING (d1)");
    same(
        "WITH low AS (SELECT * FROM b WHERE d3 < 3) SELECT * FROM low DIMENSION JOIN (SELECT * FROM c WHERE u < 0) s",
        "SELECT * FROM "
            + by("avg", "w", "b WHERE d3 < 3")
            + " JOIN "
            + by("avg", "u", "c WHERE u < 0")
            + " USING (d1)");
  }

  @Test
  void theNewWordsStayFreeAsNames() {
    assertThat(
            db.row(
                "SELECT aggregate, dimension, link FROM (SELECT 1 AS aggregate, 2 AS dimension, 3 AS link) aggregate"))
        .isEqualTo("1,2,3");
  }

  @Test
  void mistakesAreExplained() {
    assertThat(db.error("SELECT * FROM a DIMENSION JOIN b USING (d2)"))
        .contains("42703 line 1:41: b has no dimension d2");
    assertThat(db.error("SELECT * FROM a DIMENSION JOIN b AGGREGATE mean"))
        .contains("AGGREGATE takes one of avg");
    assertThat(db.error("SELECT * FROM a DIMENSION JOIN b AGGREGATE"))
        .contains("AGGREGATE takes one of avg");
    assertThat(db.error("SELECT * FROM a DIMENSION JOIN bb")).startsWith("42P01");
    assertThat(db.error("SELECT * FROM a DIMENSION JOIN sys.settings"))
        .contains("no dimension in common");
    assertThat(db.error("SELECT * FROM a DIMENSION JOIN (SELECT * FROM b)"))
        .contains("with an alias");
    assertThat(db.error("SELECT * FROM a DIMENSION JOIN c DIMENSION JOIN b"))
        .contains("USING (d1)");
    assertThat(db.error("SELECT d2 FROM a DIMENSION JOIN b")).startsWith("42703");
  }
}
