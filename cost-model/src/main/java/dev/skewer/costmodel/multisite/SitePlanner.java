package dev.skewer.costmodel.multisite;

import java.util.List;
import java.util.stream.IntStream;

/**
 * The planners, named as the {@code site_planner} setting names them. The baselines too get the
 * join order that suits them best.
 */
public enum SitePlanner {
  DISTRIPLAN,
  /** Each join runs on all the nodes of its most widely spread input. */
  MOST_PARALLEL,
  /** Every join runs on the nodes at the coordinator's site. */
  CENTRAL;

  /** The most inputs that are ordered in one search. */
  public static final int MAX_INPUTS = 8;

  /** Sets of inputs times pairs of node sets; this many take about a tenth of a second. */
  private static final double MAX_STEPS = 500_000;

  public SitePlan.Join plan(SiteProblem problem) {
    List<List<Integer>> holders =
        IntStream.range(0, problem.inputs()).mapToObj(problem::holders).toList();
    return switch (this) {
      case DISTRIPLAN ->
          new SiteSearch(
                  problem,
                  NodeSets.of(problem, (int) Math.sqrt(MAX_STEPS / (1 << problem.inputs()))))
              .cheapest((set, nodes) -> true);
      case MOST_PARALLEL ->
          new SiteSearch(problem, holders.stream().distinct().toList())
              .cheapest(
                  (set, nodes) -> {
                    List<List<Integer>> own =
                        IntStream.range(0, holders.size())
                            .filter(input -> (set >> input & 1) == 1)
                            .mapToObj(holders::get)
                            .toList();
                    return own.contains(nodes)
                        && own.stream().allMatch(other -> other.size() <= nodes.size());
                  });
      case CENTRAL ->
          new SiteSearch(problem, List.of(problem.homeNodes())).cheapest((set, nodes) -> true);
    };
  }
}
