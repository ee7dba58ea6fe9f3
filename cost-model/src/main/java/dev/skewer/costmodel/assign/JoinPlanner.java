package dev.skewer.costmodel.assign;

import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.JoinProblem;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;

/**
 * The planners, named as the {@code join_planner} setting names them. A new one is one line here.
 */
public enum JoinPlanner {
  TIMEFOLD(Needs.SKEW, (problem, budget) -> TimefoldSearch.refine(problem, List.of())),
  TABU(Needs.SKEW, (problem, budget) -> TabuSearch.assign(problem)),
  MIN_BANDWIDTH(Needs.SKEW, (problem, budget) -> Heuristics.minimumBandwidth(problem)),
  ILP(Needs.SKEW, IntegerProgram::exact),
  COARSE_ILP(Needs.SKEW, IntegerProgram::coarse),
  BASELINE(Needs.UNITS, (problem, budget) -> Heuristics.baseline(problem)),
  HASH(Needs.UNITS, (problem, budget) -> Heuristics.hash(problem)),
  BROADCAST_SMALLER(Needs.TOTALS, (problem, budget) -> Heuristics.broadcastSmaller(problem)),
  BROADCAST_TO_DESTINATION(Needs.TOTALS, (problem, budget) -> Heuristics.atDestination(problem));

  /**
   * What a planner must be told: the sides' total sizes, the units, or also how the keys are
   * spread.
   */
  private enum Needs {
    TOTALS,
    UNITS,
    SKEW
  }

  /** How long the exact solvers may take in a query. */
  private static final Duration SOLVER_BUDGET = Duration.ofSeconds(2);

  private final Needs needs;

  @SuppressWarnings("ImmutableEnumChecker") // Algorithms keep no state.
  private final BiFunction<JoinProblem, Duration, int[]> algorithm;

  JoinPlanner(Needs needs, BiFunction<JoinProblem, Duration, int[]> algorithm) {
    this.needs = needs;
    this.algorithm = algorithm;
  }

  /** The {@link Choice} for each unit. */
  public int[] assign(JoinProblem problem) {
    return assign(problem, SOLVER_BUDGET);
  }

  public int[] assign(JoinProblem problem, Duration solverBudget) {
    if (!problem.limits().hosts().isEmpty()) {
      List<Integer> workers = problem.workers();
      return Arrays.stream(assign(problem.amongWorkers(), solverBudget))
          .map(choice -> Choice.isNode(choice) ? workers.get(choice) : choice)
          .toArray();
    } else if (problem.nodes() == 1 || problem.size() == 0) {
      return new int[problem.size()];
    }
    return algorithm.apply(problem, solverBudget);
  }

  /** Whether the planner looks at where cells are. The others would waste a survey of the keys. */
  public boolean isSkewAware() {
    return needs == Needs.SKEW;
  }

  /** Whether it moves whole tables, and so needs to know only their sizes. */
  public boolean isFullBroadcast() {
    return needs == Needs.TOTALS;
  }
}
