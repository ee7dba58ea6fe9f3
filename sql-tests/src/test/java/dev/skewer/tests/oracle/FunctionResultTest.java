package dev.skewer.tests.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Streams;
import dev.skewer.tests.Db;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Functions whose result is NULL though no argument is, or depends on an order, against DuckDB. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class FunctionResultTest {
  private final Db duck = Db.duck();
  private final Db skewer = Db.onNodes(2);

  @BeforeAll
  void load() {
    for (Db db : List.of(duck, skewer)) {
      db.run(
          "CREATE TABLE t (i INTEGER NOT NULL, j INTEGER, x DOUBLE NOT NULL, s VARCHAR NOT NULL, b BOOLEAN NOT NULL)",
          "INSERT INTO t VALUES (1, 1, 1, 'p', true), (2, NULL, 2, 'a', false), (3, 3, 0, 'c', true), (4, 4, 4, 'p', true)");
    }
  }

  @AfterAll
  void close() {
    duck.close();
    skewer.close();
  }

  static Stream<String> sometimesNull() {
    Stream<String> windows =
        Stream.of(
                "first_value(i)",
                "nth_value(i, 2)",
                "sum(i)",
                "avg(x)",
                "var_samp(x)",
                "bool_and(b)")
            .flatMap(
                function ->
                    Stream.of(
                            "PARTITION BY b ORDER BY i ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW",
                            "ORDER BY i RANGE BETWEEN 1 FOLLOWING AND 2 FOLLOWING")
                        .map(window -> function + " OVER (" + window + ") AS v FROM t"));
    Stream<String> groups =
        Stream.of(
                "var_samp(x)",
                "string_agg(s, ',' ORDER BY i)",
                "arg_max(i, x)",
                "array_agg(i ORDER BY i)",
                "percentile_cont(0.5) WITHIN GROUP (ORDER BY x)",
                "percentile_disc(0.5) WITHIN GROUP (ORDER BY x)")
            .flatMap(
                function ->
                    Stream.of(
                            " AS v FROM t WHERE i > 5",
                            " FILTER (WHERE i > 2) AS v FROM t GROUP BY b")
                        .map(rest -> function + rest));
    Stream<String> others =
        Stream.of(
            "lag(j, 1, 0) OVER (ORDER BY i) AS v FROM t",
            "lead(i, j, i) OVER (ORDER BY i) AS v FROM t",
            "nth_value(i, 2) OVER (ORDER BY i) AS v FROM t",
            "var_samp(x) OVER (ORDER BY i) AS v FROM t",
            "variance(i) AS v FROM t GROUP BY b",
            "arg_min(i, j) AS v FROM t GROUP BY b",
            "lpad(s, j, 'x') AS v FROM t",
            "rpad(CAST(j AS VARCHAR), 3, '0') AS v FROM t");
    return Streams.concat(windows, groups, others);
  }

  /** A plan that takes the column to be NOT NULL answers the second query without looking. */
  @ParameterizedTest
  @MethodSource("sometimesNull")
  void nullsAreSeen(String select) {
    assertThat(duck.rows("SELECT " + select)).contains("null");
    agrees("SELECT " + select);
    agrees("SELECT count(v), count(*) FILTER (WHERE v IS NULL) FROM (SELECT " + select + ") q");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT 7 NOT IN (SELECT lag(j, 1, 0) OVER (ORDER BY i) FROM t)",
        "SELECT coalesce(string_agg(s, ','), 'none') FROM t WHERE i > 5",
        "SELECT b FROM t GROUP BY b HAVING var_samp(x) IS NULL",
        "SELECT string_agg(s, '|') OVER (ORDER BY x DESC ROWS 2 PRECEDING) FROM t",
        "SELECT min(x), string_agg(DISTINCT s, ',' ORDER BY s DESC), sum(DISTINCT j) FROM t",
        "SELECT b, string_agg(DISTINCT s, ',' ORDER BY s) FILTER (WHERE j > 1) FROM t GROUP BY ROLLUP (b)"
      })
  void agrees(String query) {
    assertThat(skewer.sortedRows(query)).isEqualTo(duck.sortedRows(query));
  }
}
