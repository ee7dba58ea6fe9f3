package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Queries that cross batch and piece boundaries, against DuckDB on the same generated rows. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class DuckDbTest {
  private static final String CELLS =
      """
      SELECT CAST((n - n % 600) / 600 AS INTEGER) AS i, CAST(n % 600 AS INTEGER) AS j,
        CASE WHEN n % 11 <> 0 THEN n * SEED % 1000 - 300 END AS k,
        CASE WHEN n % 13 <> 0 THEN CAST(n * SEED % 4096 AS DOUBLE) / 64 END AS x,
        CAST(n % 5000 AS DECIMAL(9, 0)) * 0.25 AS price, CAST(n AS DECIMAL(25, 2)) * 1000000007 AS wide,
        CASE WHEN n % 7 <> 0 THEN 'é' || CAST(n * SEED % 37 AS VARCHAR) END AS s, n % 3 = 0 AS flag
      FROM generate_series(0, 179999) AS g(n) WHERE n * SEED % 17 < 12""";

  private final Db duck = Db.duck();
  private final List<Db> skewers = List.of(Db.onNodes(1), Db.onNodes(3));

  @BeforeAll
  void load() {
    Map.of("a", "7919", "b", "104729")
        .forEach(
            (name, seed) -> {
              duck.run("CREATE TABLE " + name + " AS " + CELLS.replace("SEED", seed));
              skewers.forEach(
                  db ->
                      db.run(
                          "CREATE ARRAY "
                              + name
                              + " DIMENSIONS (i FROM 0 TO 299 CHUNK 200, j FROM 0 TO 599 CHUNK 500) WITH (placement = 'random') AS "
                              + CELLS.replace("SEED", seed)));
            });
  }

  @AfterAll
  void close() {
    duck.close();
    skewers.forEach(Db::close);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*), count(k), sum(k), avg(k), min(x), max(x), sum(x), stddev(x), var_pop(k), min(s), max(s) FROM a",
        "SELECT sum(price), avg(price), sum(wide), min(wide), max(price * price), sum(price - k) FROM a",
        "SELECT s, flag, count(*), sum(k) FILTER (WHERE x > 10), avg(x), count(DISTINCT k) FROM a GROUP BY s, flag",
        "SELECT count(*), sum(c) FROM (SELECT wide, x, count(*) AS c FROM a GROUP BY wide, x) g",
        "SELECT count(*), sum(k), min(s) FROM a WHERE i > 1000",
        "SELECT count(*) FROM a WHERE (i < 10 OR j >= 599) AND x BETWEEN 1.5 AND 60",
        "SELECT count(*) FROM a WHERE i = 200 AND j <= 499.5 AND price > 1000",
        "SELECT NOT (k > 0 AND x > 30), k < 0 OR s = 'é3', (k > 5) IS NOT TRUE, count(*) FROM a GROUP BY 1, 2, 3",
        "SELECT CASE WHEN k > 600 THEN s WHEN x < 1 THEN 'low' END, coalesce(k, j) % 3, nullif(j % 2, 1), count(*) FROM a GROUP BY 1, 2, 3",
        "SELECT sum(abs(k)), sum(-x), sum(x % 3), sum(CAST(x AS INTEGER)), sum(floor(x)), sum(char_length(upper(s))) FROM a",
        "SELECT count(*), sum(a.k + b.k), max(a.s || b.s) FROM a JOIN b ON a.i = b.i AND a.j = b.j",
        "SELECT count(*), count(a.i), count(b.i), sum(a.wide) FROM a FULL JOIN b ON a.i = b.i AND a.j = b.j AND a.x < b.x",
        "SELECT count(*), sum(b.price) FROM a LEFT JOIN b ON a.wide = b.wide AND a.flag = b.flag",
        "SELECT a.s, count(*), sum(b.j) FROM a JOIN b ON a.k = b.k AND a.s = b.s WHERE b.i < 20 GROUP BY a.s",
        "SELECT count(*) FROM a, b, a c WHERE a.i = b.i AND a.j = b.j AND b.k = c.j AND c.i = a.i",
        "SELECT count(*) FROM a WHERE k NOT IN (SELECT j FROM b WHERE j < 100) AND EXISTS (SELECT 1 FROM b WHERE b.x = a.x AND b.i = 3)",
        "SELECT i, j, s FROM a ORDER BY s DESC NULLS FIRST, x, wide LIMIT 20 OFFSET 70000",
        "SELECT k FROM a WHERE i = 5 UNION SELECT x FROM b WHERE i = 7",
        "SELECT k FROM a WHERE i = 5 EXCEPT SELECT k FROM b WHERE i = 7",
        "SELECT j, rank() OVER (PARTITION BY s ORDER BY k), sum(k) OVER (ORDER BY j) FROM a WHERE i = 9",
        "SELECT flag, s, sum(k) FROM a GROUP BY ROLLUP (flag, s)",
        "SELECT i, count(*), sum(j) FROM a FULL JOIN b USING (i, j) RIGHT JOIN (SELECT DISTINCT i + 290 AS i FROM a) c USING (i) WHERE i < 310 GROUP BY i ORDER BY i",
        "SELECT (i, j, price) >= (7, 300, 1125), (i, flag) < (3, TRUE), (i, j) <> (1, 2), count(*) FROM a WHERE (x, j) > (1, 2) OR x IS NULL GROUP BY 1, 2, 3",
        "SELECT j, sum(k) OVER (w ROWS 2 PRECEDING EXCLUDE CURRENT ROW), sum(k) OVER v, sum(k) OVER u, max(k) OVER (w RANGE 3 PRECEDING) FROM a WHERE i = 9 WINDOW w AS (PARTITION BY flag ORDER BY j), v AS (w ROWS 1 PRECEDING), u AS (ORDER BY j ROWS 1 PRECEDING EXCLUDE GROUP)",
        "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r JOIN generate_series(1, 2) q(id) ON id = n) SELECT * FROM r",
        "SELECT (SELECT max(j) FROM b WHERE b.i = m) FROM (SELECT (SELECT min(i) FROM b WHERE b.k = a.k) AS m FROM a WHERE i = 3) g"
      })
  void agrees(String query) {
    List<String> expected = duck.sortedRows(query);
    skewers.forEach(db -> assertThat(db.sortedRows(query)).isEqualTo(expected));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*), sum(c), max(t), sum(m) FROM (SELECT wide, s, count(*) AS c, sum(x) AS t, median(j) AS m FROM a GROUP BY wide, s) g",
        "SELECT count(*), sum(c * j) FROM (SELECT j, price, count(DISTINCT k) AS c FROM a GROUP BY j, price) g",
        "SELECT i, j, s FROM a ORDER BY s DESC NULLS FIRST, x NULLS FIRST, wide",
        "SELECT sum(r * j), sum(t), sum(l) FROM (SELECT j, rank() OVER w AS r, sum(x) OVER (w ROWS 40 PRECEDING) AS t, lag(k IGNORE NULLS) OVER w AS l FROM a WINDOW w AS (PARTITION BY i ORDER BY k NULLS LAST, j)) g",
        "SELECT count(*), sum(j) FROM (SELECT j, k FROM a INTERSECT ALL SELECT j, k FROM b) g",
        "SELECT count(*) FROM a WHERE x > (SELECT avg(x) FROM b WHERE b.price = a.price)",
        "SELECT flag, corr(x, k), covar_pop(x, j), regr_slope(x, k), regr_intercept(x, k), regr_r2(x, k), bit_xor(j) FROM a GROUP BY flag ORDER BY flag",
        "SELECT i, percentile_cont(0.3) WITHIN GROUP (ORDER BY x), percentile_disc(0.9) WITHIN GROUP (ORDER BY k), arg_max(j, wide), string_agg(s, '' ORDER BY j DESC) FROM a GROUP BY i ORDER BY i"
      })
  void agreesOnTheNodesInLittleMemory(String query) {
    List<String> expected = Db.roughly(duck.rows(query));
    String own = query.replace("lag(k IGNORE NULLS)", "lag(k) IGNORE NULLS");
    for (Db db : skewers) {
      assertThat(db.plan(own)).doesNotContain("by Calcite");
      for (String limit : List.of("2MB", "auto")) {
        db.run("SET memory_limit = '" + limit + "'");
        assertThat(Db.roughly(db.rows(own))).isEqualTo(expected);
      }
    }
  }

  @Test
  void agreesOnAStencil() {
    String select = "SELECT count(*), sum(a.k * b.j) FROM a ";
    List<String> expected =
        duck.rows(
            select
                + ", (VALUES (-1), (0), (1)) u(di), (VALUES (-1), (0), (1)) v(dj), b WHERE a.i + di = b.i AND a.j + dj = b.j");
    skewers.forEach(
        db ->
            assertThat(
                    db.rows(
                        select + "SIMILARITY JOIN b ON a.i = b.i AND a.j = b.j WITH SHAPE LINF(1)"))
                .isEqualTo(expected));
  }
}
