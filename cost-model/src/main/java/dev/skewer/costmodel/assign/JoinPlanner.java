package dev.skewer.costmodel.assign;

import dev.skewer.costmodel.cost.JoinProblem;

/** The planners, named as the {@code join_planner} setting names them. */
public enum JoinPlanner {
  TIMEFOLD,
  MIN_BANDWIDTH,
  BASELINE,
  HASH;

  /** The node that joins each unit. */
  public int[] assign(JoinProblem problem) {
    if (problem.nodes() == 1) {
      return new int[problem.units()];
    }
    return switch (this) {
      case TIMEFOLD -> TimefoldSearch.assign(problem);
      case MIN_BANDWIDTH -> Heuristics.minimumBandwidth(problem);
      case BASELINE -> Heuristics.baseline(problem);
      case HASH -> Heuristics.hash(problem);
    };
  }

  /** Loads and exercises Timefold, which takes most of a second, so that no query has to. */
  public static void warmUp() {
    TimefoldSearch.warmUp();
  }
}
