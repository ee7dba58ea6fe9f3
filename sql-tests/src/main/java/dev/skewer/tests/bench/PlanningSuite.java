package dev.skewer.tests.bench;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;

/**
 * What planning costs and what it achieves: simulated clusters, many chunks, and the choice of
 * algorithm.
 */
final class PlanningSuite implements Bench.Suite {

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws SQLException {
    boolean agreed = true;
    if (wanted.test("Simulated planners")) {
      SimulatedJoins.planners();
    }
    if (wanted.test("Simulated scale")) {
      SimulatedJoins.scale();
    }
    if (wanted.test("Prediction")) {
      SimulatedJoins.prediction();
    }
    if (wanted.test("Many chunks")) {
      agreed &= manyChunks();
    }
    if (wanted.test("Ten times the rows")) {
      agreed &= growth();
    }
    return (!wanted.test("Selectivity") || selectivity()) && agreed;
  }

  /** Full grids of 500 by 400 chunks, so that each chunk meets nine. */
  private static boolean manyChunks() throws SQLException {
    try (Connection connection = DriverManager.getConnection("jdbc:skewer:;nodes=4");
        Statement sql = connection.createStatement()) {
      for (String name : List.of("a", "b")) {
        sql.execute(
            "CREATE ARRAY "
                + name
                + " DIMENSIONS (i FROM 0 TO 999 CHUNK 2, j FROM 0 TO 799 CHUNK 2) WITH (placement = 'random') AS SELECT n / 800 AS i, n % 800 AS j FROM generate_series(0, 799999) g(n)");
      }
      Timing whole =
          Timing.once(
              sql,
              "SELECT count(*) FROM a SIMILARITY JOIN b ON a.i = b.i AND a.j = b.j WITH SHAPE LINF(1)");
      double planning =
          Double.parseDouble(Timing.once(sql, "SELECT planning_ms FROM sys.joins").answer().get(0));
      System.out.printf(
          Locale.ROOT,
          "%nSimilarity join of 200,000 chunks a side on 4 nodes: planned in %.1f s, answered in %.1f s%n",
          planning / 1000,
          whole.seconds());
      return whole.answer().equals(List.of(Long.toString(2998L * 2398)));
    }
  }

  /** The stars lie evenly and far apart, so each matches its own twin and no other. */
  private static boolean growth() throws SQLException {
    boolean agreed = true;
    List<Double> seconds = new ArrayList<>();
    for (int stars : List.of(1_000_000, 10_000_000)) {
      try (Connection connection = DriverManager.getConnection("jdbc:skewer:");
          Statement sql = connection.createStatement()) {
        for (String name : List.of("a", "b")) {
          sql.execute(
              "CREATE ARRAY "
                  + name
                  + " DIMENSIONS (ra, dec) AS SELECT (n * 0.7548776662466927e0) % 1 * "
                  + stars / 30_000.0
                  + " AS ra, (n * 0.5698402909980532e0) % 1 * 20 + "
                  + (name.equals("a") ? 0 : 1e-4)
                  + " AS dec FROM generate_series(1, "
                  + stars
                  + ") g(n)");
        }
        Timing timing =
            Timing.of(
                sql,
                "SELECT count(*) FROM a SIMILARITY JOIN b ON a.ra = b.ra AND a.dec = b.dec WITH SHAPE SKY(1 ARCSEC)");
        seconds.add(timing.seconds());
        agreed &= timing.answer().equals(List.of(Integer.toString(stars)));
      }
    }
    System.out.printf(
        Locale.ROOT,
        "%nSky match at one density: 1 M stars %.3f s, 10 M stars %.3f s, %.1f times as long%n",
        seconds.get(0),
        seconds.get(1),
        seconds.get(1) / seconds.get(0));
    return agreed;
  }

  /**
   * The experiment of Duggan et al.: a join on attributes into an array on them, whose result is a
   * given share of its input.
   */
  private static boolean selectivity() throws SQLException {
    int cells = 500_000;
    boolean agreed = true;
    System.out.printf(
        "%n%-38s %9s %9s %9s %22s%n",
        "SELECT INTO, 500,000 cells a side", "auto", "merge", "hash", "auto over the fastest");
    try (Connection connection = DriverManager.getConnection("jdbc:skewer:");
        Statement sql = connection.createStatement()) {
      for (double selectivity : List.of(0.01, 0.1, 1.0, 10.0)) {
        long values = (long) (cells / 2.0 / selectivity);
        for (String name : List.of("a", "b")) {
          sql.execute(
              "CREATE OR REPLACE ARRAY "
                  + name
                  + " DIMENSIONS (i) AS SELECT n AS i, CAST(floor((n * "
                  + (name.equals("a") ? "0.7548776662466927e0" : "0.5698402909980532e0")
                  + ") % 1 * "
                  + values
                  + ") AS BIGINT) AS v FROM generate_series(1, "
                  + cells
                  + ") g(n)");
        }
        List<String> algorithms = List.of("auto", "merge", "hash");
        ListMultimap<String, Timing> runs = ArrayListMultimap.create();
        for (int run = 0; run < 10; run++) {
          for (String algorithm : algorithms) {
            sql.execute("SET join_algorithm = '" + algorithm + "'");
            sql.execute("DROP ARRAY IF EXISTS c");
            long start = System.nanoTime();
            long rows =
                sql.executeLargeUpdate(
                    "SELECT a.i, b.i AS j, a.v INTO c <i:bigint, j:bigint>[v=0,"
                        + values
                        + ","
                        + values / 32
                        + "] FROM a, b WHERE a.v = b.v");
            runs.put(
                algorithm,
                new Timing(
                    (double) (System.nanoTime() - start) / 1e9, List.of(Long.toString(rows))));
          }
        }
        double[] seconds =
            algorithms.stream()
                .mapToDouble(
                    algorithm -> Timing.median(runs.get(algorithm).subList(3, 10)).seconds())
                .toArray();
        agreed &= runs.values().stream().map(Timing::answer).distinct().count() == 1;
        System.out.printf(
            Locale.ROOT,
            "  %-36s %7.3f s %7.3f s %7.3f s %22.2f%n",
            "selectivity " + selectivity,
            seconds[0],
            seconds[1],
            seconds[2],
            seconds[0] / Math.min(seconds[1], seconds[2]));
      }
    }
    return agreed;
  }
}
