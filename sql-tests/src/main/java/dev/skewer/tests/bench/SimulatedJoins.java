package dev.skewer.tests.bench;

import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.assign.TimefoldSearch;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.file.Options;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/** The planners on made-up units, with the cost model in place of a cluster. */
final class SimulatedJoins {
  private static final Duration SOLVER_BUDGET = Duration.ofSeconds(10);
  private static final double NANOS_PER_BYTE_AT_100_MBIT = 80;

  private SimulatedJoins() {}

  /** Two arrays whose chunks have Zipf sizes and lie at random. */
  private static JoinProblem problem(int units, int nodes, double skew) {
    return problem(units, 4000L * units, nodes, skew, Comparison.MERGE, NANOS_PER_BYTE_AT_100_MBIT);
  }

  private static JoinProblem problem(
      int units, long cells, int nodes, double skew, Comparison comparison, double nanosPerByte) {
    Random random = new Random(units + nodes);
    List<Long> left = DataSets.zipfSizes(units, cells, skew, random);
    List<Long> right = DataSets.zipfSizes(units, cells, skew, random);
    List<JoinUnit> all = new ArrayList<>();
    for (int unit = 0; unit < units; unit++) {
      long a = left.get(unit);
      long b = right.get(unit);
      int here = random.nextInt(nodes);
      int there = random.nextInt(nodes);
      List<JoinUnit.Slice> slices =
          here == there
              ? List.of(new JoinUnit.Slice(here, a, 16 * a, b, 16 * b))
              : List.of(
                  new JoinUnit.Slice(here, a, 16 * a, 0, 0),
                  new JoinUnit.Slice(there, 0, 0, b, 16 * b));
      all.add(new JoinUnit(slices, (double) Math.min(a, b)));
    }
    return new JoinProblem(
        all,
        comparison,
        new Rates(nanosPerByte, Collections.nCopies(nodes, 1.0)),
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

  static void planners() {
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

  static void scale() {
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

  /** What the cost model expects of a cluster that is too large to try. */
  static void prediction() {
    System.out.printf(
        "%n%-46s %12s %12s %12s%n",
        "Predicted: 1 G cells a side, 100 nodes, 10 Gbit/s", "planning", "timefold", "baseline");
    for (Comparison comparison : List.of(Comparison.MERGE, Comparison.SIMILARITY)) {
      for (double skew : List.of(0.0, 1.0)) {
        JoinProblem problem =
            problem(
                30_000, 1_000_000_000L, 100, skew, comparison, NANOS_PER_BYTE_AT_100_MBIT / 100);
        Plan own = Plan.of(problem, () -> JoinPlanner.TIMEFOLD.assign(problem));
        System.out.printf(
            Locale.ROOT,
            "  %-44s %10.2f s %10.2f s %10.2f s%n",
            Options.spell(comparison) + ", Zipf " + skew,
            own.millis / 1e3,
            own.cost / 1e9,
            Plan.of(problem, () -> JoinPlanner.BASELINE.assign(problem)).cost / 1e9);
      }
    }
  }
}
