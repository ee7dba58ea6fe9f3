package dev.skewer.costmodel.assign;

import com.google.common.collect.Lists;
import com.google.common.primitives.Longs;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Side;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The planners that make one pass and never look back. */
final class Heuristics {
  private Heuristics() {}

  /** Each unit at its centre of gravity, which moves the fewest bytes and ignores the load. */
  static int[] minimumBandwidth(JoinProblem problem) {
    return problem.units().stream().mapToInt(problem::nearest).toArray();
  }

  /**
   * The skew-blind planner that Duggan et al. compare with, which decides for whole arrays. Chunks
   * of the smaller array move to the larger; hash buckets are dealt out in equal runs.
   */
  static int[] baseline(JoinProblem problem) {
    if (problem.comparison() != Comparison.MERGE && problem.comparison() != Comparison.SIMILARITY) {
      return IntStream.range(0, problem.size())
          .map(unit -> (int) ((long) unit * problem.nodes() / problem.size()))
          .toArray();
    }
    Side larger = leftIsLarger(problem) ? Side.LEFT : Side.RIGHT;
    Comparator<JoinUnit.Slice> size =
        Comparator.<JoinUnit.Slice>comparingLong(slice -> slice.cells(larger))
            .thenComparingLong(JoinUnit.Slice::bytes);
    return problem.units().stream()
        .mapToInt(unit -> Collections.max(unit.slices(), size).node())
        .toArray();
  }

  /** Plain hash partitioning: a unit's number decides, wherever its cells are. */
  static int[] hash(JoinProblem problem) {
    return IntStream.range(0, problem.size()).map(unit -> unit % problem.nodes()).toArray();
  }

  /**
   * The whole smaller side goes wherever the larger is. If the join forbids that, units stay whole.
   */
  static int[] broadcastSmaller(JoinProblem problem) {
    if (problem.engines() != null) {
      long[] held = new long[problem.nodes()];
      problem
          .units()
          .forEach(unit -> unit.slices().forEach(slice -> held[slice.node()] += slice.bytes()));
      return allAt(problem, Longs.indexOf(held, Longs.max(held)));
    }
    int broadcast = leftIsLarger(problem) ? Choice.BROADCAST_RIGHT : Choice.BROADCAST_LEFT;
    return IntStream.range(0, problem.size())
        .map(
            unit ->
                problem.sharedChoices(unit).contains(broadcast)
                    ? broadcast
                    : problem.nearest(problem.units().get(unit)))
        .toArray();
  }

  /**
   * Goes through the units from the heaviest down, and gives each the choice that leaves the lowest
   * cost. With a {@code start} the other units count where it has them; without, only those before.
   */
  static int[] greedy(JoinProblem problem, int @Nullable [] start) {
    int[] assignment = start == null ? new int[problem.size()] : start.clone();
    Loads loads = start == null ? new Loads(problem) : Loads.of(problem, start);
    for (int unit : heaviestFirst(problem)) {
      if (start != null) {
        loads.remove(unit, assignment[unit]);
      }
      double best = Double.POSITIVE_INFINITY;
      for (int choice : promising(problem, unit, loads, assignment[unit])) {
        loads.add(unit, choice);
        double cost = loads.smoothedCost();
        loads.remove(unit, choice);
        if (cost < best) {
          best = cost;
          assignment[unit] = choice;
        }
      }
      loads.add(unit, assignment[unit]);
    }
    return assignment;
  }

  /** Everything goes to the engine that takes the result, or to the first node. */
  static int[] atDestination(JoinProblem problem) {
    return allAt(problem, problem.engines() == null ? 0 : problem.engines().destination());
  }

  static int[] allAt(JoinProblem problem, int node) {
    return IntStream.range(0, problem.size()).map(unit -> node).toArray();
  }

  static int[] heaviestFirst(JoinProblem problem) {
    // The weight's leading bits above the unit's number, so that a primitive sort does it.
    return IntStream.range(0, problem.size())
        .mapToLong(unit -> (long) ~Float.floatToIntBits((float) problem.weight(unit)) << 32 | unit)
        .sorted()
        .mapToInt(key -> (int) key)
        .toArray();
  }

  static int[] cheapest(JoinProblem problem, List<int[]> assignments) {
    return Collections.min(
            Lists.transform(
                assignments,
                assignment -> Map.entry(Loads.of(problem, assignment).cost(), assignment)),
            Map.Entry.comparingByKey())
        .getValue();
  }

  /** Of the nodes that hold none of a unit, only the least busy is worth trying. */
  private static List<Integer> promising(JoinProblem problem, int unit, Loads loads, int current) {
    List<Integer> choices = new ArrayList<>();
    problem.units().get(unit).slices().forEach(slice -> choices.add(slice.node()));
    int idlest = 0;
    for (int node = 1; node < problem.nodes(); node++) {
      idlest =
          loads.receive(node) + loads.compare(node) < loads.receive(idlest) + loads.compare(idlest)
              ? node
              : idlest;
    }
    choices.add(idlest);
    if (problem.engines() != null || problem.rates().network() != null) {
      IntStream.range(0, problem.nodes())
          .filter(engine -> !choices.contains(engine))
          .forEach(choices::add);
    }
    choices.addAll(problem.sharedChoices(unit));
    if (!choices.contains(current)) {
      choices.add(current);
    }
    return choices;
  }

  private static boolean leftIsLarger(JoinProblem problem) {
    return problem.units().stream()
            .mapToLong(unit -> unit.bytes(Side.LEFT) - unit.bytes(Side.RIGHT))
            .sum()
        >= 0;
  }
}
