package dev.skewer.tests.oracle;

import static dev.skewer.tests.oracle.EquiJoinPropertyTest.pick;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.adapter.sql.settings.HashJoinVariant;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.tests.Db;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Every combination of algorithm, planner and schedule against DuckDB, on skewed keys. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SkewedJoinTest {
  private static final String ROWS =
      """
      SELECT CAST(n AS INTEGER) AS id, CAST(n * SEED % 3000 AS INTEGER) AS i,
        CASE WHEN n % 19 <> 0 THEN CAST(floor(3000 / (1 + CAST(n * SEED % 2999 AS DOUBLE))) AS INTEGER) * SEED % 700 END AS k,
        CASE WHEN n % 23 <> 0 THEN 's' || CAST(n * SEED % 900 AS VARCHAR) END AS s
      FROM generate_series(1, COUNT) AS g(n)""";
  private static final String SUMS = "SELECT count(*), sum(a.id), sum(b.id) FROM a ";
  private static final List<String> QUERIES =
      List.of(
          SUMS + "JOIN b ON a.k = b.k",
          SUMS + "LEFT JOIN b ON a.k = b.k AND a.id > b.id",
          SUMS + "RIGHT JOIN b ON a.s = b.s",
          SUMS + "FULL JOIN b ON a.k = b.i",
          SUMS + "JOIN b ON a.i = b.i",
          SUMS + "FULL JOIN b ON a.i = b.i - 1",
          SUMS + "LEFT JOIN b ON a.id = b.k AND a.s IS NOT DISTINCT FROM b.s",
          "SELECT count(*), sum(id) FROM a WHERE k IN (SELECT k FROM b WHERE id % 2 = 0)",
          "SELECT count(*), sum(id) FROM b WHERE NOT EXISTS (SELECT 1 FROM a WHERE a.k = b.k AND a.id < b.id)",
          "SELECT count(*), sum(c.id) FROM a, b c, b WHERE a.s = b.s AND b.s = c.s AND c.id < 300");

  private final Db duck = Db.duck();
  private final Db db = Db.onNodes(3);
  private final Map<String, String> answers = new HashMap<>();

  @BeforeAll
  void load() {
    String a = ROWS.replace("SEED", "7919").replace("COUNT", "6000");
    String b = ROWS.replace("SEED", "104729").replace("COUNT", "900");
    duck.run("CREATE TABLE a AS " + a, "CREATE TABLE b AS " + b);
    db.run(
        "CREATE ARRAY a DIMENSIONS (i FROM 0 TO 2999 CHUNK 400) WITH (placement = 'range', duplicates = true) AS "
            + a,
        "CREATE ARRAY b DIMENSIONS (i FROM 0 TO 2999 CHUNK 400) WITH (duplicates = true) AS " + b);
    QUERIES.forEach(query -> answers.put(query, duck.row(query)));
  }

  @AfterAll
  void close() {
    duck.close();
    db.close();
  }

  @ParameterizedTest
  @EnumSource(JoinPlanner.class)
  void agrees(JoinPlanner planner) {
    Random random = new Random(planner.name().hashCode());
    // The exact solvers use their whole budget on many units, so they get the joins with few.
    List<String> queries =
        planner == JoinPlanner.ILP || planner == JoinPlanner.COARSE_ILP
            ? QUERIES.subList(4, 6)
            : QUERIES;
    for (String algorithm : List.of("auto", "merge", "hash", "nested_loop")) {
      for (Schedule schedule : Schedule.values()) {
        for (int round = 0; round < queries.size() / 2; round++) {
          String query = pick(queries, random);
          String variant = pick(List.of(HashJoinVariant.values()), random).name();
          String memory = !variant.equals("SYMMETRIC") && random.nextInt(3) == 0 ? "8KB" : "auto";
          db.run(
              "SET join_planner = '" + planner + "'",
              "SET join_algorithm = '" + algorithm + "'",
              "SET shuffle_schedule = '" + schedule + "'",
              "SET hash_join = '" + variant + "'",
              "SET memory_limit = '" + memory + "'",
              "SET max_node_share = '" + pick(List.of("none", "none", "1.3"), random) + "'");

          assertThat(db.row(query))
              .as("%s %s %s %s: %s", algorithm, schedule, variant, memory, query)
              .isEqualTo(answers.get(query));
        }
      }
    }
  }
}
