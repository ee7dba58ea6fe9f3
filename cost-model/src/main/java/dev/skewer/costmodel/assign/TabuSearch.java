package dev.skewer.costmodel.assign;

import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;

/**
 * Algorithm 2 of Duggan et al. From the plan of minimum bandwidth, it takes each node whose cost is
 * at least the mean and tries to move its units elsewhere. A move is kept if the plan gets no
 * dearer, which carries the search across the plateaus of a maximum. A unit never returns to a node
 * it has been on, so there are at most units × nodes moves.
 */
final class TabuSearch {
  /**
   * Adding and removing loads leaves rounding dust, which must not make an equal plan look dearer.
   */
  private static final double TOLERANCE = 1 + 1e-12;

  private final JoinProblem problem;
  private final int[] assignment;
  private final Loads loads;
  private final BitSet tabu = new BitSet();

  private TabuSearch(JoinProblem problem) {
    this.problem = problem;
    this.assignment = Heuristics.minimumBandwidth(problem);
    this.loads = Loads.of(problem, assignment);
    for (int unit = 0; unit < assignment.length; unit++) {
      tabu.set(unit * problem.nodes() + assignment[unit]);
    }
  }

  static int[] assign(JoinProblem problem) {
    TabuSearch search = new TabuSearch(problem);
    for (boolean moved = true; moved; ) {
      moved = false;
      double[] costs =
          IntStream.range(0, problem.nodes()).mapToDouble(search.loads::costAt).toArray();
      double mean = Arrays.stream(costs).average().orElseThrow();
      for (int node = 0; node < costs.length; node++) {
        moved |= costs[node] >= mean && search.rebalance(node);
      }
    }
    return search.assignment;
  }

  private boolean rebalance(int node) {
    boolean moved = false;
    for (int unit = 0; unit < assignment.length; unit++) {
      for (int other = 0; assignment[unit] == node && other < problem.nodes(); other++) {
        moved |= !tabu.get(unit * problem.nodes() + other) && tryMove(unit, other);
      }
    }
    return moved;
  }

  private boolean tryMove(int unit, int node) {
    double before = loads.cost();
    loads.remove(unit, assignment[unit]);
    loads.add(unit, node);
    if (loads.cost() > before * TOLERANCE) {
      loads.remove(unit, node);
      loads.add(unit, assignment[unit]);
      return false;
    }
    assignment[unit] = node;
    tabu.set(unit * problem.nodes() + node);
    return true;
  }
}
