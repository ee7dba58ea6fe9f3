package dev.skewer.tests.bench;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.assign.TimefoldSearch;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.format.Options;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What planning costs and what it achieves: simulated clusters, many chunks, and the choice of
 * algorithm.
 */
final class PlanningSuite implements Bench.Suite {
  private static final Duration SOLVER_BUDGET = Duration.ofSeconds(10);
  private static final double NANOS_PER_BYTE_AT_100_MBIT = 80;

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws SQLException {
    boolean agreed = true;
    if (wanted.test("Simulated planners")) {
      planners();
    }
    if (wanted.test("Simulated scale")) {
      scale();
    }
    if (wanted.test("Many chunks")) {
      agreed &= manyChunks();
    }
    if (wanted.test("Ten times the rows")) {
      growth();
    }
    return (!wanted.test("Selectivity") || selectivity()) && agreed;
  }

  /** Two arrays whose chunks have Zipf sizes and lie at random. */
  private static JoinProblem problem(int units, int nodes, double skew) {
    Random random = new Random(units + nodes);
    List<Long> left = DataSets.zipfSizes(units, 4000L * units, skew, random);
    List<Long> right = DataSets.zipfSizes(units, 4000L * units, skew, random);
    List<JoinUnit> all =
        IntStream.range(0, units)
            .mapToObj(
                unit -> {
                  long a = left.get(unit);
                  long b = right.get(unit);
                  int here = random.nextInt(nodes);
                  int there = random.nextInt(nodes);
                  return new JoinUnit(
                      here == there
                          ? List.of(new JoinUnit.Slice(here, a, 16 * a, b, 16 * b))
                          : List.of(
                              new JoinUnit.Slice(here, a, 16 * a, 0, 0),
                              new JoinUnit.Slice(there, 0, 0, b, 16 * b)),
                      (double) Math.min(a, b));
                })
            .toList();
    return new JoinProblem(
        all,
        Comparison.MERGE,
        new Rates(NANOS_PER_BYTE_AT_100_MBIT, Collections.nCopies(nodes, 1.0)),
        JoinProblem.Limits.NONE);
  }

  private record Plan(double millis, double cost) {
    static Plan of(JoinProblem problem, Supplier<int[]> planner) {
      long start = System.nanoTime();
      int[] assignment = planner.get();
      return new Plan(
          (double) (System.nanoTime() - start) / 1e6, Loads.of(problem, assignment).cost());
    }
  }

  private static void planners() {
    for (double skew : List.of(0.0, 1.0, 1.5)) {
      JoinProblem problem = problem(1024, 12, skew);
      Map<String, Plan> plans = new LinkedHashMap<>();
      List<Plan> repeats =
          Stream.generate(() -> Plan.of(problem, () -> JoinPlanner.TIMEFOLD.assign(problem)))
              .limit(60)
              .toList();
      plans.put(
          "timefold",
          repeats.subList(55, 60).stream()
              .sorted(Comparator.comparingDouble(Plan::millis))
              .toList()
              .get(2));
      plans.put(
          "timefold, long",
          Plan.of(problem, () -> TimefoldSearch.searchFor(problem, SOLVER_BUDGET)));
      for (JoinPlanner planner :
          List.of(
              JoinPlanner.TABU,
              JoinPlanner.MIN_BANDWIDTH,
              JoinPlanner.ILP,
              JoinPlanner.COARSE_ILP,
              JoinPlanner.BASELINE)) {
        plans.put(
            Options.spell(planner), Plan.of(problem, () -> planner.assign(problem, SOLVER_BUDGET)));
      }
      double best = plans.values().stream().mapToDouble(Plan::cost).min().orElseThrow();
      System.out.printf(
          Locale.ROOT,
          "%n%-38s %12s %16s%n",
          "1,024 units on 12 nodes, Zipf " + skew,
          "planning",
          "cost over best");
      plans.forEach(
          (name, plan) ->
              System.out.printf(
                  Locale.ROOT, "  %-36s %9.1f ms %16.3f%n", name, plan.millis, plan.cost / best));
    }
  }

  private static void scale() {
    System.out.printf(
        "%n%-38s %12s %16s %20s%n",
        "Timefold at Zipf 1.0", "planning", "baseline over it", "min_bandwidth over it");
    for (int[] size :
        new int[][] {{1024, 4}, {10_000, 32}, {10_000, 256}, {100_000, 32}, {100_000, 256}}) {
      JoinProblem problem = problem(size[0], size[1], 1);
      ToDoubleFunction<JoinPlanner> cost =
          planner -> Loads.of(problem, planner.assign(problem)).cost();
      double own = cost.applyAsDouble(JoinPlanner.TIMEFOLD);
      System.out.printf(
          Locale.ROOT,
          "  %,7d units on %3d nodes %19.0f ms %16.2f %20.2f%n",
          size[0],
          size[1],
          Plan.of(problem, () -> JoinPlanner.TIMEFOLD.assign(problem)).millis,
          cost.applyAsDouble(JoinPlanner.BASELINE) / own,
          cost.applyAsDouble(JoinPlanner.MIN_BANDWIDTH) / own);
    }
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

  private static void growth() throws SQLException {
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
        seconds.add(
            Timing.of(
                    sql,
                    "SELECT count(*) FROM a SIMILARITY JOIN b ON a.ra = b.ra AND a.dec = b.dec WITH SHAPE SKY(1 ARCSEC)")
                .seconds());
      }
    }
    System.out.printf(
        Locale.ROOT,
        "%nSky match at one density: 1 M stars %.3f s, 10 M stars %.3f s, %.1f times as long%n",
        seconds.get(0),
        seconds.get(1),
        seconds.get(1) / seconds.get(0));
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
