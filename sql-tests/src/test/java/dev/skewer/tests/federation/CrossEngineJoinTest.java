package dev.skewer.tests.federation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.tests.Db;
import dev.skewer.tests.Postgres;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Joins across two servers and Skewer, against the same joins within one PostgreSQL database. */
class CrossEngineJoinTest {
  private static final List<String> JOINS =
      List.of(
          "SELECT x.id, x.k, y.id, y.s FROM {x} x JOIN {y} y ON x.k = y.k",
          "SELECT x.id, y.id FROM {x} x LEFT JOIN {y} y ON x.k = y.k AND x.id % 3 < y.id % 5",
          "SELECT x.id, y.id FROM {x} x RIGHT JOIN {y} y ON x.s = y.s",
          "SELECT x.id, x.d, y.id FROM {x} x FULL JOIN {y} y ON x.d = y.d",
          "SELECT id FROM {x} x WHERE EXISTS (SELECT 1 FROM {y} y WHERE x.k = y.k AND x.s = y.s)",
          "SELECT id FROM {x} x WHERE NOT EXISTS (SELECT 1 FROM {y} y WHERE x.k = y.k)",
          "SELECT y.id % 4, count(*), count(x.d), sum(x.id), max(x.k) FROM {x} x JOIN {y} y ON x.k = y.k GROUP BY y.id % 4");

  /**
   * Keys with a hot value, NULLs, NaN and both zeros, and text whose linguistic order is not its
   * bytes'.
   */
  private static final String ROWS =
      """
      CREATE TABLE %1$s AS SELECT i AS id,
        CASE WHEN i %% 17 = 0 THEN NULL WHEN i %% %3$d = 0 THEN 7 ELSE i * i %% 1009 + %4$d END AS k,
        (CASE WHEN i %% 19 > 0 THEN chr(65 + i * 7 %% 26 + i %% 2 * 32) || i %% 23 || 'é''' END) COLLATE "und-x-icu" AS s,
        CASE i %% 101 WHEN 0 THEN 'NaN' WHEN 1 THEN '-0' WHEN 2 THEN NULL WHEN 3 THEN 0 ELSE (i %% 700 / 4.0)::float8 END AS d
      FROM generate_series(1, %2$d) i
      """;

  private static final Db ONE = Postgres.FIRST.create("joins");
  private static final Db TWO = Postgres.SECOND.create("joins");
  private static final Db SKEWER = Db.onNodes(2);

  @BeforeAll
  static void load() {
    String b = ROWS.formatted("b", 600, 50, 300);
    ONE.run(ROWS.formatted("a", 3000, 5, 0), b, ROWS.formatted("c", 400, 40, 100), "ANALYZE");
    TWO.run(b, "ANALYZE");
    SKEWER.run(
        Postgres.FIRST.attachWithScratch("joins", "one"),
        Postgres.SECOND.attachWithScratch("joins", "two"),
        Postgres.FIRST.attach("joins", "plain"),
        "CREATE TABLE c AS SELECT * FROM one.c");
  }

  @AfterEach
  void leaveNothing() {
    SKEWER.run("RESET join_planner", "RESET pushdown", "RESET skew_examination");
    for (Db engine : List.of(ONE, TWO)) {
      assertThat(engine.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'tmp'")).isEmpty();
    }
  }

  @AfterAll
  static void close() {
    List.of(SKEWER, ONE, TWO).forEach(Db::close);
  }

  private static void check(List<String> queries, String x, String y) {
    for (String query : queries) {
      String sql = query.replace("{x}", x).replace("{y}", y);
      assertThat(SKEWER.sortedRows(sql))
          .as(sql)
          .isNotEmpty()
          .isEqualTo(ONE.sortedRows(sql.replaceAll("(one|two|plain|fresh)\\.", "")));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "auto",
        "timefold",
        "tabu",
        "min_bandwidth",
        "hash",
        "broadcast_smaller",
        "broadcast_to_destination",
        "baseline"
      })
  void everyStrategyGivesTheAnswerOfOneDatabase(String planner) {
    SKEWER.run("SET join_planner = '" + planner + "'");
    check(JOINS, "one.a", "two.b");
    check(JOINS.subList(1, 4), "c", "one.a");
    SKEWER.run("SET pushdown = 'off'");
    check(JOINS, "one.a", "two.b");
  }

  @ParameterizedTest
  @ValueSource(strings = {"scan", "sample", "statistics"})
  void everyExaminationFindsTheHotKey(String method) {
    SKEWER.run("SET join_planner = 'hash'", "SET skew_examination = '" + method + "'");
    check(JOINS.subList(0, 4), "one.a", "two.b");
    String hot = ONE.row("SELECT count(*) FROM a WHERE k = 7");
    assertThat(SKEWER.plan("ANALYZE SELECT x.id FROM one.a x JOIN two.b y ON x.k = y.k"))
        .contains("skew examination: " + method)
        .containsPattern("hottest unit \\d+: " + hot + " by \\d+ cells, the key 7,");
  }

  @Test
  void anEngineWithoutAScratchSchemaOnlyGivesRows() {
    SKEWER.run("SET join_planner = 'hash'");
    check(JOINS, "plain.a", "two.b");
    check(JOINS, "plain.a", "c");
    assertThat(SKEWER.plan("ANALYZE SELECT x.id FROM plain.a x JOIN two.b y ON x.k = y.k"))
        .contains("node plain: 0 units")
        .containsPattern("node two: [1-9]");
  }

  @Test
  void joinsOnOneKeyAreOneShuffle() {
    String three =
        "SELECT x.id, y.id, c.id FROM {x} x JOIN {y} y ON x.k = y.k JOIN c ON c.k = y.k WHERE x.k <> 7";
    String twoKeys =
        "SELECT x.id, y.id, c.id FROM {x} x JOIN {y} y ON x.k = y.k LEFT JOIN c ON c.s = y.s WHERE x.k <> 7";
    for (String planner : List.of("hash", "tabu", "auto")) {
      SKEWER.run("SET join_planner = '" + planner + "'");
      check(List.of(three, twoKeys), "one.a", "two.b");
    }
    assertThat(SKEWER.plan(three.replace("{x}", "one.a").replace("{y}", "two.b")))
        .containsOnlyOnce("Cross-engine join")
        .contains("of 3 inputs", "in one", "in two");
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "hash", "tabu", "broadcast_smaller", "broadcast_to_destination"})
  void anEngineCanBeTheDestination(String planner) {
    SKEWER.run("SET join_planner = '" + planner + "'");
    String join = "SELECT x.id, x.d, y.s FROM one.a x FULL JOIN two.b y ON x.k = y.k";
    String local = join.replaceAll("(one|two)\\.", "");
    SKEWER.run(
        "CREATE OR REPLACE TABLE two.public.result AS " + join, "INSERT INTO two.result " + join);
    assertThat(TWO.sortedRows("SELECT * FROM result"))
        .isEqualTo(ONE.sortedRows(local + " UNION ALL " + local));
  }

  @Test
  void aLargeTableStaysWhereItIsAndCostsAreLearned() {
    ONE.run(
        "CREATE TABLE large AS SELECT i AS id, i % 2000 AS k, repeat('x', 60) AS s FROM generate_series(1, 200000) i",
        "ANALYZE large");
    SKEWER.run(Postgres.FIRST.attachWithScratch("joins", "fresh"));
    String sql = "SELECT count(*), max(x.s) FROM fresh.large x JOIN c ON x.k = c.k";
    // The table's 13 MB stay, but for a share that keeps the nodes from idling.
    assertThat(SKEWER.plan("ANALYZE " + sql))
        .contains("costs of fresh, from 0 measurements")
        .containsPattern("node fresh: .* sent (\\d+ B|[\\d.]+ KB|[12]\\.\\d MB)");
    assertThat(SKEWER.plan("ANALYZE " + sql)).containsPattern("costs of fresh, from [1-9]");
    check(List.of(sql), "", "");
    // Read in ranges of blocks, without losing or repeating a row.
    SKEWER.run("SET pushdown = 'off'");
    check(List.of(sql, "SELECT count(*), sum(id) FROM one.large"), "", "");
  }

  @Test
  void theOtherSideNarrowsWhatAnEngineSends() {
    ONE.run(
        "CREATE TABLE many AS SELECT i - 50000 AS k, 'k' || i AS s FROM generate_series(1, 100000) i",
        "CREATE TABLE few AS SELECT * FROM many WHERE k % 8 = 0",
        "ANALYZE many, few");
    SKEWER.run("CREATE TABLE few AS SELECT * FROM one.few");
    Map<String, String> filters =
        Map.of(
            "x.k = y.k",
            "a Bloom filter",
            "x.s = y.s",
            "a Bloom filter",
            "x.k = y.k AND y.k BETWEEN 1 AND 80",
            "a list of 10 keys");
    filters.forEach(
        (condition, filter) -> {
          String sql = "SELECT count(*), sum(x.k) FROM plain.many x JOIN few y ON " + condition;
          check(List.of(sql), "", "");
          assertThat(SKEWER.plan("ANALYZE " + sql))
              .contains("pushed into plain: " + filter)
              .containsPattern("node plain: .* sent (\\d+ B|1?\\d?\\d\\.\\d KB)");
        });
    check(
        List.of("SELECT count(*) FROM plain.many x JOIN few y ON x.k = y.k AND y.s = 'none'"),
        "",
        "");
  }

  @Test
  void aSimilarityJoinPushesItsFootprint() {
    ONE.run(
        "CREATE TABLE stars AS SELECT i AS id, (i * 37 % 3600 / 10.0)::float8 AS ra, (i * 11 % 1790 / 10.0 - 89)::float8 AS dec FROM generate_series(1, 30000) i",
        "CREATE TABLE field AS SELECT i AS id, (i / 20.0 - 1.013)::float8 AS ra, (i / 10.0)::float8 AS dec FROM generate_series(1, 40) i",
        "ANALYZE stars");
    SKEWER.run("CREATE TABLE field AS SELECT * FROM one.field");
    String sky =
        "SELECT f.id, s.id FROM field f SIMILARITY JOIN one.stars s ON f.ra = s.ra AND f.dec = s.dec WITH SHAPE SKY(3)";
    assertThat(SKEWER.sortedRows(sky))
        .isNotEmpty()
        .isEqualTo(
            ONE.sortedRows(
                "SELECT f.id, s.id FROM field f, stars s WHERE abs(f.dec - s.dec) < 4 AND sind(f.dec) * sind(s.dec) + cosd(f.dec) * cosd(s.dec) * cosd(f.ra - s.ra) >= cosd(3)"));
    assertThat(SKEWER.plan("ANALYZE " + sky))
        .contains("footprint")
        .containsPattern("node one: .* sent (\\d+ B|\\d\\.\\d KB)");
    assertThat(
            SKEWER.sortedRows(
                "SELECT s.id, f.id FROM one.stars s SIMILARITY JOIN field f ON s.id = f.id WITH SHAPE BOX(-9 TO -7)"))
        .isEqualTo(
            ONE.sortedRows(
                "SELECT s.id, f.id FROM stars s, field f WHERE f.id - s.id BETWEEN -9 AND -7"));
  }

  /** Skewer's answer on its own copies is the reference, as its joins are checked elsewhere. */
  @Test
  void everyKindOfKeyAndAxisWorksAcrossEngines() {
    ONE.run(
        """
        CREATE TABLE kinds AS SELECT i AS id, (i % 300 / 7.0)::real AS r, (i % 300 / 8.0)::numeric(9, 3) AS m,
          (i % 90)::numeric(30, 1) AS w, DATE '2020-01-01' + i % 200 AS d, i % 2 = 0 AS b, int4send(i % 150) AS y,
          TIMESTAMPTZ '2020-01-01 00:00+00' + i * INTERVAL '1.5 s' AS z, (i % 70)::text::char(5) AS c, md5((i % 99)::text)::uuid AS u
        FROM generate_series(1, 2000) i
        """,
        "ANALYZE kinds");
    SKEWER.run(
        "CREATE TABLE kinds AS SELECT * FROM one.kinds",
        "CREATE ARRAY few_kinds DIMENSIONS (id FROM 1 TO 2000 CHUNK 100) AS SELECT * FROM kinds WHERE id BETWEEN 40 AND 130",
        "SET join_planner = 'hash'");
    Stream<String> equal =
        Stream.of("id", "r", "m", "w", "d", "b", "y", "z", "c", "u")
            .map(key -> "JOIN few_kinds f ON e." + key + " = f." + key);
    Stream<String> others =
        Stream.of(
            "JOIN few_kinds f ON e.m = f.id - 40",
            "JOIN few_kinds f ON e.r = f.id / 10",
            "SIMILARITY JOIN few_kinds f ON e.m = f.m AND e.z = f.z WITH SHAPE L1(0.5) * BOX(INTERVAL '2' SECOND TO INTERVAL '9' SECOND)",
            "RIGHT SIMILARITY JOIN few_kinds f ON e.m = f.m AND e.r = f.r WITH SHAPE SKY(1) NEAREST 1",
            "JOIN few_kinds f ON abs(e.id - f.id) <= 2");
    Stream.concat(equal, others)
        .forEach(
            join -> {
              String sql = "SELECT count(*), sum(e.id * f.id), avg(e.id) FROM %s e " + join;
              assertThat(SKEWER.row(sql.formatted("one.kinds")))
                  .as(join)
                  .isEqualTo(SKEWER.row(sql.formatted("kinds")))
                  .doesNotStartWith("0,");
            });
  }
}
