package dev.skewer.costmodel.assign;

import ai.timefold.solver.core.api.solver.SolverConfigOverride;
import ai.timefold.solver.core.api.solver.SolverFactory;
import ai.timefold.solver.core.config.localsearch.LocalSearchPhaseConfig;
import ai.timefold.solver.core.config.localsearch.LocalSearchType;
import ai.timefold.solver.core.config.score.director.ScoreDirectorFactoryConfig;
import ai.timefold.solver.core.config.solver.EnvironmentMode;
import ai.timefold.solver.core.config.solver.SolverConfig;
import ai.timefold.solver.core.config.solver.termination.TerminationConfig;
import com.google.common.base.Suppliers;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.costmodel.cost.SliceSizes;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * The default planner: Timefold's hill climbing, from the best plan that a heuristic finds.
 *
 * <p>It moves and swaps units to lower {@link Loads#smoothedCost}. The effort is counted in moves,
 * so that a plan can be reproduced, and is in proportion to the time at stake. The result is never
 * dearer than the start.
 */
final class TimefoldSearch {
  /** What trying one move takes, on a warm JVM. */
  private static final double NANOS_PER_MOVE = 1000;

  /** The share of the start's cost that may be spent on searching. */
  private static final double EFFORT = 0.05;

  private static final int MIN_MOVES = 200;
  private static final int MAX_MOVES = 200_000;
  private static final int MAX_MOVES_PER_CHOICE = 8;

  private static final Supplier<SolverFactory<TimefoldModel.Choices>> FACTORY =
      Suppliers.memoize(
          () ->
              SolverFactory.create(
                  new SolverConfig()
                      .withEnvironmentMode(EnvironmentMode.NO_ASSERT)
                      .withRandomSeed(0L)
                      .withSolutionClass(TimefoldModel.Choices.class)
                      .withEntityClasses(TimefoldModel.UnitChoice.class)
                      .withScoreDirectorFactory(
                          new ScoreDirectorFactoryConfig()
                              .withIncrementalScoreCalculatorClass(TimefoldModel.Scorer.class))
                      .withPhases(
                          new LocalSearchPhaseConfig()
                              .withLocalSearchType(LocalSearchType.HILL_CLIMBING))));

  private TimefoldSearch() {}

  static int[] assign(JoinProblem problem) {
    int[] start =
        Heuristics.cheapest(
            problem,
            List.of(
                Heuristics.minimumBandwidth(problem),
                Heuristics.greedy(problem),
                Heuristics.baseline(problem)));
    long affordable = (long) (EFFORT * Loads.of(problem, start).cost() / NANOS_PER_MOVE);
    long useful =
        Math.min(MAX_MOVES, (long) MAX_MOVES_PER_CHOICE * problem.units() * problem.nodes());
    if (problem.units() < 2) {
      return start;
    }
    return Heuristics.cheapest(
        problem,
        List.of(start, improve(problem, start, Math.min(useful, Math.max(MIN_MOVES, affordable)))));
  }

  static void warmUp() {
    SliceSizes sizes = SliceSizes.empty(64, 4);
    for (int unit = 0; unit < sizes.units(); unit++) {
      sizes.cells()[unit][unit % 3] = unit;
      sizes.bytes()[unit][unit % 3] = unit;
    }
    improve(
        new JoinProblem(4, sizes, sizes, Comparison.MERGE, Rates.DEFAULT),
        new int[sizes.units()],
        5000);
  }

  private static int[] improve(JoinProblem problem, int[] start, long moves) {
    TimefoldModel.Choices choices = new TimefoldModel.Choices();
    choices.problem = problem;
    choices.nodes = IntStream.range(0, problem.nodes()).boxed().toList();
    choices.units = new ArrayList<>();
    for (int unit = 0; unit < start.length; unit++) {
      TimefoldModel.UnitChoice choice = new TimefoldModel.UnitChoice();
      choice.unit = unit;
      choice.node = start[unit];
      choices.units.add(choice);
    }
    SolverConfigOverride<TimefoldModel.Choices> limit =
        new SolverConfigOverride<TimefoldModel.Choices>()
            .withTerminationConfig(new TerminationConfig().withMoveCountLimit(moves));
    return FACTORY.get().buildSolver(limit).solve(choices).units.stream()
        .mapToInt(choice -> choice.node)
        .toArray();
  }
}
