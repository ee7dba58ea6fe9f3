package dev.skewer.tests.sites;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Iterators;
import dev.skewer.node.runtime.Limit;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Joins across three sites, with DuckDB's answers. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@SuppressWarnings("NullAway.Init")
class SiteJoinTest {
  private SiteCluster cluster;
  private Db db;
  private final Db duck = Db.duck();

  @BeforeAll
  void load(@TempDir Path folder) throws IOException {
    cluster = new SiteCluster(folder);
    db = cluster.db;
    array(
        "a",
        40_000,
        "t1,t2",
        "CASE WHEN i % 3 = 0 THEN 7 WHEN i % 50 = 1 THEN NULL ELSE i % 900 END AS k, i % 11 AS v");
    array("b", 1000, "p1", "i + 3 AS k, i % 40 AS m");
    array("c", 60, "h1,h2", "i % 30 AS m, 'c' || i AS name");
    array(
        "d", 3000, "h2,t2,p1", "CASE WHEN i % 70 = 1 THEN NULL ELSE i % 1200 END AS k, i % 7 AS w");
    array("e", 3000, "h2,t2,p1", "i % 5 AS x");
  }

  private void array(String name, int cells, String nodes, String columns) {
    String rows = " AS SELECT i, " + columns + " FROM generate_series(1, " + cells + ") AS t(i)";
    db.run(
        "CREATE ARRAY "
            + name
            + " DIMENSIONS (i FROM 1 TO 100000 CHUNK 500) WITH (nodes = '"
            + nodes
            + "')"
            + rows);
    duck.run("CREATE TABLE " + name + rows);
  }

  @BeforeEach
  void reset() {
    Stream.of("site_planner", "join_planner", "shuffle_schedule", "join_algorithm")
        .forEach(name -> db.run("SET " + name + " = 'auto'"));
    cluster.assume("1ms", "1MB/s");
  }

  @AfterAll
  void close() throws IOException {
    cluster.close();
    duck.close();
  }

  private static final List<String> QUERIES =
      List.of(
          "SELECT name, count(*), sum(v) FROM a JOIN b ON a.k = b.k JOIN c ON b.m = c.m GROUP BY name",
          "SELECT count(*), sum(v * w + x) FROM a, b, c, d, e WHERE a.k = b.k AND b.m = c.m AND c.i = d.k AND d.i = e.i AND v < w",
          "SELECT b.i, c.name, d.w FROM b JOIN c ON b.m = c.m JOIN d ON d.k = b.k AND d.w + c.i = b.m",
          "SELECT count(*), count(a.i), count(b.i) FROM a FULL JOIN b ON a.k = b.k",
          "SELECT d.i, b.m, name FROM d LEFT JOIN (b JOIN c ON b.i = c.i) ON d.k = b.k",
          "SELECT i FROM b WHERE k IN (SELECT k FROM a) AND NOT EXISTS (SELECT 1 FROM c WHERE c.m = b.m)",
          "SELECT count(*) FROM d JOIN d AS f ON d.k IS NOT DISTINCT FROM f.k JOIN c ON f.w = c.i",
          "SELECT count(*), sum(b.i) FROM b, c WHERE b.m * c.m < 17",
          "SELECT count(*), sum(v) FROM a JOIN d ON abs(a.i - d.i) <= 2",
          "SELECT count(*) FROM b JOIN generate_series(1, 500) AS s(n) ON b.k = n JOIN c ON c.i = n AND c.i > 1000");

  @Test
  void everySitePlannerGivesTheSameAnswers() {
    for (String planner : List.of("auto", "most_parallel", "central")) {
      db.run("SET site_planner = '" + planner + "'");
      QUERIES.forEach(this::check);
    }
  }

  @Test
  void soDoesEveryUnitPlannerAndSchedule() {
    Iterator<String> schedules = Iterators.cycle("open_shop", "locks", "round_robin");
    for (String planner :
        List.of(
            "tabu",
            "min_bandwidth",
            "baseline",
            "hash",
            "broadcast_to_destination",
            "broadcast_smaller",
            "broadcast_smaller",
            "broadcast_smaller")) {
      db.run(
          "SET join_planner = '" + planner + "'",
          "SET shuffle_schedule = '" + schedules.next() + "'");
      check(QUERIES.get(0));
    }
    db.run("SET join_algorithm = 'merge'");
    check(QUERIES.get(0));
  }

  private void check(String query) {
    assertThat(db.sortedRows(query)).as(query).isEqualTo(duck.sortedRows(query));
  }

  @Test
  void thePlanFollowsTheLinksAndTheSetting() {
    String query = "SELECT sum(v + m) FROM a JOIN b ON a.k = b.k";
    assertThat(db.plan(query))
        .contains("runs at: tokyo", "of the right side from perth to tokyo", "at perth (p1)");
    cluster.assume("2s", "1MB/s");
    assertThat(db.plan(query)).contains("runs at: hamburg");
    db.run("SET site_planner = 'most_parallel'");
    assertThat(db.plan(query)).contains("runs at: tokyo (t1, t2)");
    db.run("SET site_planner = 'central'");
    assertThat(db.plan("ANALYZE " + query))
        .contains("runs at: hamburg (h1, h2)", "node t1: 0 units", "crossed from tokyo to hamburg");
  }

  @Test
  void independentJoinsAreOneSyncApart() {
    String query =
        "SELECT count(*) FROM a JOIN a AS f ON a.i = f.k JOIN b ON b.m = f.v JOIN b AS g ON g.i = b.k WHERE a.v = 3 AND g.m = 1";
    check(query);
    assertThat(db.plan(query)).contains("sync: waits for the two joins");
  }

  @Test
  void chunksThatLieTogetherStayThere() {
    assertThat(db.plan("ANALYZE SELECT sum(w * x) FROM d JOIN e ON d.i = e.i"))
        .contains("where the chunks lie together")
        .doesNotContain("crossed");
  }

  @Test
  void whatTwoNodesOfASiteNeedCrossesOnce() {
    array("once", 20_000, "p1", "i * 2 AS k");
    db.run("SET site_planner = 'most_parallel'", "SET join_planner = 'broadcast_smaller'");
    String query = "SELECT count(*), sum(v) FROM a JOIN once ON a.i = once.k";
    check(query);
    long before = cluster.fromPerth.bytesCarried();
    String plan = db.plan("ANALYZE " + query);
    assertThat(plan).contains("right side broadcast");
    long keyBytes = 20_000L * Long.BYTES;
    assertThat(crossed(plan)).isEqualTo(keyBytes);
    assertThat(cluster.fromPerth.bytesCarried() - before).isBetween(keyBytes, keyBytes * 3 / 2);
  }

  @Test
  void onlyTheValuesOfMatchingCoordinatesCross() {
    String wide =
        " AS SELECT 10 * i - 9 * (i % 2) * (i % 5) AS i, repeat('x', 200) || i AS payload FROM generate_series(1, 4000) AS t(i)";
    String tens = " AS SELECT 100 * i AS i, i AS v FROM generate_series(1, 300) AS t(i)";
    db.run(
        "CREATE ARRAY wide DIMENSIONS (i) WITH (nodes = 'p1', duplicates = true)" + wide,
        "CREATE ARRAY tens DIMENSIONS (i) WITH (nodes = 'h1')" + tens,
        "SET site_planner = 'central'");
    duck.run("CREATE TABLE wide" + wide, "CREATE TABLE tens" + tens);
    String query = "SELECT payload, v FROM wide JOIN tens ON wide.i = tens.i";
    check(query);
    check(query.replace("JOIN", "LEFT JOIN"));
    check(query.replace("JOIN", "RIGHT JOIN"));
    String plan = db.plan("ANALYZE " + query);
    assertThat(plan)
        .contains(
            "coordinates matched first: "
                + duck.row("SELECT count(*) FROM (" + query + ")")
                + " of 4,000 left cells");
    assertThat(crossed(plan)).isLessThan(4000 * 200 / 5);
  }

  private static long crossed(String plan) {
    return Pattern.compile("crossed from \\w+ to \\w+: ([\\d,]+)")
        .matcher(plan)
        .results()
        .mapToLong(found -> Long.parseLong(found.group(1).replace(",", "")))
        .sum();
  }

  @Test
  void linksAreMeasuredAndCanBeOverridden() {
    String link = " FROM sys.links WHERE site = 'hamburg' AND other_site = 'perth'";
    db.run("ALTER LINK perth TO 'hamburg' SET (bandwidth = '80Mbit/s')");
    assertThat(db.row("SELECT latency_ms, bytes_per_second, overridden" + link))
        .isEqualTo("1,10000000,true");
    cluster.fromPerth.set(Duration.ofMillis(60), 1e6);
    try {
      db.run("ALTER LINK hamburg TO perth RESET");
      // A busy machine can only make the link look slower than the proxy does.
      assertThat(db.row("SELECT latency_ms >= 60, bytes_per_second < 3e6, overridden" + link))
          .isEqualTo("true,true,false");
    } finally {
      cluster.fromPerth.set(Duration.ZERO, Double.POSITIVE_INFINITY);
    }
    assertThat(db.error("ALTER LINK hamburg TO oslo RESET"))
        .contains("42704 line 1:23: there is no site oslo");
    assertThat(db.error("ALTER LINK hamburg TO perth SET (bandwidth = 'fast')"))
        .contains("22023", "10MB/s");
    assertThat(db.error("ALTER LINK hamburg TO perth SET (speed = '1MB')"))
        .contains("no option speed");
  }

  @Test
  void aSlowSiteIsWaitedForAndASilentOneIsNamed(@TempDir Path folder) throws IOException {
    try (SiteCluster own = new SiteCluster(folder)) {
      own.db.run(
          "CREATE TABLE far WITH (nodes = 'p1') AS SELECT k FROM generate_series(1, 65000) AS t(k)",
          "CREATE TABLE near WITH (nodes = 'h1') AS SELECT 1 AS k");
      own.assume("1ms", "1MB/s");
      System.setProperty(Limit.NODE_TIMEOUT_MS.property(), "3000");
      // One batch keeps the link full for longer than a node may be silent.
      own.fromPerth.set(Duration.ofMillis(200), 100_000);
      assertThat(own.db.rows("SELECT k FROM far")).hasSize(65_000);
      own.fromPerth.set(Duration.ofHours(1), 100_000);
      assertThat(own.db.error("SELECT * FROM far JOIN near USING (k)"))
          .startsWith("08006 site perth: node p1");
      assertThat(own.db.row("SELECT k FROM near")).isEqualTo("1");
    } finally {
      System.clearProperty(Limit.NODE_TIMEOUT_MS.property());
    }
  }
}
