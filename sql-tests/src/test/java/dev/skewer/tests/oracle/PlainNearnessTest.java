package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Conditions of nearness in plain SQL get the similarity operator, and the answer of a nested loop.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class PlainNearnessTest {
  private static final String ROWS =
      """
      SELECT n AS id, (n * SEED % 4000) / 10e0 AS x, 89 - (n * SEED % 97) / 10e0 AS y, CAST(n * SEED % 200 AS INTEGER) AS i,
        CAST((n * SEED % 300) / 10e0 AS REAL) AS r, CAST(n * SEED % 300 AS DECIMAL(9, 0)) * 0.1 AS d, (n % 7) / 10e0 AS err,
        CASE n % 9 WHEN 0 THEN NULL WHEN 1 THEN CAST('NaN' AS DOUBLE) WHEN 2 THEN CAST('Infinity' AS DOUBLE) ELSE n % 31 / 10e0 END AS odd,
        TIMESTAMP '2020-01-01 00:00:00' + CAST(n * SEED % 500 AS INTEGER) * INTERVAL '1' MINUTE AS t
      FROM generate_series(1, 300) g(n)""";

  private final Db db = Db.onNodes(3);

  @BeforeAll
  void load() {
    db.run(
        "CREATE ARRAY a DIMENSIONS (x, y) AS " + ROWS.replace("SEED", "7919"),
        "CREATE ARRAY b DIMENSIONS (x, y) AS " + ROWS.replace("SEED", "104729"));
  }

  @AfterAll
  void close() {
    db.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sky_distance(a.x, a.y, b.x, b.y) <= 0.5",
        "1800.0 / 3600 > DISTANCE(b.x, b.y, a.x, a.y)",
        "sky_distance(a.x, a.y, b.x, b.y) * 3600 < 2000 AND a.id % 2 = b.id % 2",
        "earth_distance(a.x, a.y, b.x, b.y) <= 50000",
        "sky_distance(a.x, a.y, b.x, b.y) <= a.err + b.err",
        "sky_distance(a.x, a.y, b.x, b.y) < 2 * sqrt(a.err * a.err + b.err * b.err)",
        "abs(a.x - b.x) <= 0.3 AND abs(b.y - a.y) < 2",
        "abs(a.i - b.i) <= 1",
        "abs(a.d - b.d) <= 0.3",
        "abs(a.i - b.d) < 0.25",
        "abs(a.x - b.x) <= greatest(a.err, b.err)",
        "b.x BETWEEN a.x - 0.1 AND a.x + 0.7",
        "a.i BETWEEN b.i AND b.i + 2",
        "b.i - a.i BETWEEN -1 AND 2",
        "b.r BETWEEN a.r - 0.1 AND a.r + 0.1",
        "b.odd BETWEEN a.odd - 0.1 AND a.odd + 0.1",
        "a.x BETWEEN b.x AND b.x + b.err",
        "b.t BETWEEN a.t - INTERVAL '2' MINUTE AND a.t",
        "power(a.x - b.x, 2) + power(a.y - b.y, 2) <= 9",
        "sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y)) < 3",
        "(a.i - b.i) * (a.i - b.i) + (a.y - b.y) * (a.y - b.y) <= a.err * 4"
      })
  void agreesWithANestedLoop(String near) {
    for (String query :
        List.of(
            "SELECT a.id, b.id FROM a, b WHERE " + near,
            "SELECT a.id, b.id FROM a FULL JOIN b ON " + near,
            "SELECT id FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE " + near + ")")) {
      db.run("SET join_algorithm = 'nested_loop'");
      assertThat(db.plan(query)).doesNotContain("Similarity join");
      List<String> expected = db.sortedRows(query);
      db.run("RESET join_algorithm");

      assertThat(db.plan(query)).contains("Similarity join");
      assertThat(db.sortedRows(query)).as(query).isEqualTo(expected);
    }
    assertThat(db.rows("SELECT a.id FROM a, b WHERE " + near)).isNotEmpty();
  }

  @Test
  void aConeSearchPrunesChunks() {
    db.run(
        "CREATE ARRAY sky DIMENSIONS (ra FROM 0 TO 359 CHUNK 10, dec FROM -90 TO 89 CHUNK 10) AS SELECT CAST(n % 360 AS DOUBLE) AS ra, CAST(n / 360 - 90 AS DOUBLE) AS dec FROM generate_series(0, 64799) g(n)");
    String cone = "SELECT count(*) FROM sky WHERE sky_distance(ra, dec, -0.5, 5) * 60 <= 36";

    assertThat(db.plan(cone)).contains("2 of 648 chunks");
    assertThat(db.row(cone)).isEqualTo("2");
  }
}
