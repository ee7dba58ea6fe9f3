package dev.skewer.costmodel.multisite;

import dev.skewer.costmodel.cost.Network;

/**
 * The operators of the paper's Table 1, in nanoseconds, so that measured links can take the place
 * of its one penalty.
 *
 * <pre>
 * source   a round trip from the coordinator to the furthest holder
 * sync     the later of the two sides, each with the time that its fullest node takes to slice it
 * send     a round trip to the furthest node of either side, to have it sliced, and one over the
 *          longest link used; and for each side, its bytes on its busiest link and on a node's own
 * join     a round trip to the join's nodes, a little for each of them, and one node's comparing
 * </pre>
 *
 * <p>Uniting parts costs nothing beyond receiving them.
 */
public final class SiteCosts {
  /** Reading, surveying and slicing a row. */
  public static final double SLICING_NANOS = 40;

  /** Starting a task on one more node, and waiting for it. */
  public static final double NANOS_PER_NODE = 500_000;

  /** What it takes to bring rows to a join's nodes. */
  record Passage(double latency, double nanosPerByte) {}

  private final SiteProblem problem;
  private final Network network;

  SiteCosts(SiteProblem problem) {
    this.problem = problem;
    this.network = problem.network();
  }

  double slicing(int set, Spread rows) {
    return SLICING_NANOS * problem.rows()[set] * rows.largestShare();
  }

  Passage passage(Spread rows, Spread join, DistributionMethod.Motion motion) {
    double latency = 0;
    double wide = 0;
    for (int from = 0; from < network.sites(); from++) {
      for (int to = 0; rows.bySite()[from] > 0 && to < network.sites(); to++) {
        double share = crossing(rows, join, motion, from, to);
        if (share > 0) {
          latency = Math.max(latency, network.betweenSites(from, to).latency());
          wide = Math.max(wide, share * network.betweenSites(from, to).nanosPerByte());
        }
      }
    }
    double inside = 0;
    for (int node : join.nodes()) {
      inside += rows.byNode()[node];
    }
    int nodes = join.nodes().size();
    double received =
        switch (motion) {
          case GATHER -> (1 - inside) / nodes;
          case COPY -> 1 - inside / nodes;
          case DEAL -> (1 - inside / nodes) / nodes;
        };
    return new Passage(latency, wide + Math.max(0, received) * problem.rates().nanosPerByte());
  }

  /** The share of the rows that goes from one site to another. */
  double crossing(Spread rows, Spread join, DistributionMethod.Motion motion, int from, int to) {
    if (from == to || join.bySite()[to] == 0) {
      return 0;
    }
    return rows.bySite()[from]
        * switch (motion) {
          case GATHER -> nearest(from, join) == to ? 1 : 0;
          case COPY -> 1;
          case DEAL -> join.bySite()[to];
        };
  }

  private int nearest(int from, Spread join) {
    int nearest = -1;
    for (int site = 0; site < network.sites(); site++) {
      if (join.bySite()[site] > 0
          && (nearest < 0
              || network.betweenSites(from, site).nanosPerByte()
                  < network.betweenSites(from, nearest).nanosPerByte())) {
        nearest = site;
      }
    }
    return nearest;
  }

  double joining(int left, int right, Spread join, DistributionMethod way) {
    int nodes = join.nodes().size();
    double[] rows = problem.rows();
    return join.roundTrip()
        + NANOS_PER_NODE * nodes
        + problem
            .comparison()
            .nanos(
                rows[left] / (way == DistributionMethod.COPY_LEFT ? 1 : nodes),
                rows[right] / (way == DistributionMethod.COPY_RIGHT ? 1 : nodes),
                rows[left | right] / nodes);
  }

  double delivery(int set, Spread result) {
    double slowest = 0;
    for (int site = 0; problem.delivered() && site < network.sites(); site++) {
      double nanosPerByte = network.betweenSites(site, problem.home()).nanosPerByte();
      slowest = Math.max(slowest, result.bySite()[site] * nanosPerByte);
    }
    return problem.bytes()[set] * slowest;
  }
}
