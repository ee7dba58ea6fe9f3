package dev.skewer.costmodel.multisite;

import com.google.common.primitives.Doubles;
import dev.skewer.costmodel.cost.Network;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Where some rows lie, or where a join runs.
 *
 * @param nodes those that have a share
 * @param roundTrip from the coordinator to the furthest of them
 */
record Spread(
    List<Integer> nodes, double[] byNode, double[] bySite, double largestShare, double roundTrip) {
  static Spread of(SiteProblem problem, double[] byNode) {
    Network network = problem.network();
    List<Integer> nodes =
        IntStream.range(0, byNode.length).filter(node -> byNode[node] > 0).boxed().toList();
    double[] bySite = new double[network.sites()];
    nodes.forEach(node -> bySite[network.site(node)] += byNode[node]);
    return new Spread(
        nodes,
        byNode,
        bySite,
        Doubles.max(byNode),
        nodes.stream()
            .mapToDouble(node -> network.betweenSites(problem.home(), network.site(node)).latency())
            .max()
            .orElse(0));
  }

  /**
   * A join's result is taken to be even over its nodes, since its units are placed with skew in
   * mind.
   */
  static Spread even(SiteProblem problem, List<Integer> nodes) {
    double[] byNode = new double[problem.rates().nodes()];
    nodes.forEach(node -> byNode[node] = 1.0 / nodes.size());
    return of(problem, byNode);
  }
}
