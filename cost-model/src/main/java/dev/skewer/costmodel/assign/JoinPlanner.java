package dev.skewer.costmodel.assign;

import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.JoinProblem;
import java.time.Duration;
import java.util.List;

/** The planners, named as the {@code join_planner} setting names them. */
public enum JoinPlanner {
  TIMEFOLD,
  TABU,
  MIN_BANDWIDTH,
  ILP,
  COARSE_ILP,
  BASELINE,
  HASH,
  BROADCAST_SMALLER,
  BROADCAST_TO_DESTINATION;

  /** How long the exact solvers may take in a query. */
  private static final Duration SOLVER_BUDGET = Duration.ofSeconds(2);

  /** The {@link Choice} for each unit. */
  public int[] assign(JoinProblem problem) {
    return assign(problem, SOLVER_BUDGET);
  }

  public int[] assign(JoinProblem problem, Duration solverBudget) {
    if (problem.nodes() == 1 || problem.size() == 0) {
      return new int[problem.size()];
    }
    return switch (this) {
      case TIMEFOLD -> TimefoldSearch.refine(problem, List.of());
      case TABU -> TabuSearch.assign(problem);
      case MIN_BANDWIDTH -> Heuristics.minimumBandwidth(problem);
      case ILP -> IntegerProgram.exact(problem, solverBudget);
      case COARSE_ILP -> IntegerProgram.coarse(problem, solverBudget);
      case BASELINE -> Heuristics.baseline(problem);
      case HASH -> Heuristics.hash(problem);
      case BROADCAST_SMALLER -> Heuristics.broadcastSmaller(problem);
      case BROADCAST_TO_DESTINATION -> Heuristics.allAt(problem, problem.engines() == null ? 0 : problem.engines().destination());
    };
  }

  /** Whether the planner looks at where cells are. The others would waste a survey of the keys. */
  public boolean isSkewAware() {
    return this != BASELINE && this != HASH && !isFullBroadcast();
  }

  /** Whether it moves whole tables, and so needs to know only their sizes. */
  public boolean isFullBroadcast() {
    return this == BROADCAST_SMALLER || this == BROADCAST_TO_DESTINATION;
  }
}
