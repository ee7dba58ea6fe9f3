package dev.skewer.costmodel.assign;

import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.SliceSizes;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/** The planners that make one pass and never look back. */
final class Heuristics {
  private Heuristics() {}

  /** Each unit at its centre of gravity, which moves the fewest bytes and ignores the load. */
  static int[] minimumBandwidth(JoinProblem problem) {
    return forEachUnit(
        problem, unit -> largest(problem.nodes(), node -> (double) problem.bytesOn(unit, node)));
  }

  /**
   * The skew-blind planner that Duggan et al. compare with, which decides for whole arrays. Chunks
   * of the smaller array move to the larger; hash buckets are dealt out in equal runs.
   */
  static int[] baseline(JoinProblem problem) {
    if (problem.comparison() != Comparison.MERGE && problem.comparison() != Comparison.SIMILARITY) {
      return forEachUnit(problem, unit -> (int) ((long) unit * problem.nodes() / problem.units()));
    }
    SliceSizes larger =
        problem.left().totalBytes() >= problem.right().totalBytes()
            ? problem.left()
            : problem.right();
    return forEachUnit(
        problem,
        unit ->
            largest(
                problem.nodes(),
                node ->
                    (double)
                        (larger.cellsOf(unit) > 0
                            ? larger.cells()[unit][node]
                            : problem.bytesOn(unit, node))));
  }

  /** Plain hash partitioning: a unit's number decides, wherever its cells are. */
  static int[] hash(JoinProblem problem) {
    return forEachUnit(problem, unit -> unit % problem.nodes());
  }

  /** Takes the units from the largest down, and puts each where it raises the cost least. */
  static int[] greedy(JoinProblem problem) {
    int[] assignment = new int[problem.units()];
    Loads loads = new Loads(problem);
    IntStream.range(0, problem.units())
        .boxed()
        .sorted(Comparator.comparingDouble(unit -> -problem.work(unit)))
        .forEachOrdered(
            unit -> {
              assignment[unit] =
                  largest(
                      problem.nodes(),
                      node -> {
                        loads.add(unit, node);
                        double cost = loads.smoothedCost();
                        loads.remove(unit, node);
                        return -cost;
                      });
              loads.add(unit, assignment[unit]);
            });
    return assignment;
  }

  static int[] cheapest(JoinProblem problem, List<int[]> assignments) {
    return Collections.min(
        assignments,
        Comparator.comparingDouble(assignment -> Loads.of(problem, assignment).cost()));
  }

  private static int[] forEachUnit(JoinProblem problem, IntUnaryOperator nodeOf) {
    return IntStream.range(0, problem.units()).map(nodeOf).toArray();
  }

  private static int largest(int nodes, IntToDoubleFunction measure) {
    int best = 0;
    double bestValue = Double.NEGATIVE_INFINITY;
    for (int node = 0; node < nodes; node++) {
      double value = measure.applyAsDouble(node);
      if (value > bestValue) {
        best = node;
        bestValue = value;
      }
    }
    return best;
  }
}
