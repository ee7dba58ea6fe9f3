package dev.skewer.adapter.exec.join.assign;

import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.protocol.Side;
import java.util.List;

/** Puts measured units to the session's planner. */
public final class UnitAssigner {
  private UnitAssigner() {}

  public static Assignment assignJoin(
      List<JoinUnit> units, JoinSpec spec, AssignmentOptions options) {
    JoinProblem.Limits limits =
        new JoinProblem.Limits(
            spec.mayCopy(Side.LEFT),
            spec.mayCopy(Side.RIGHT),
            true,
            options.maxNodeShare(),
            options.hosts());
    JoinProblem problem =
        new JoinProblem(units, comparison(spec.method()), options.rates(), limits);
    Loads blind = Loads.of(problem, choose(JoinPlanner.BASELINE, problem));
    return new Assignment(
        problem,
        choose(options.planner(), problem),
        Options.spell(options.planner()),
        Forecast.of(Options.spell(JoinPlanner.BASELINE), blind, options.rates()));
  }

  /** Gives each unit of groups to one node. */
  public static Assignment assignGroups(List<JoinUnit> units, AssignmentOptions options) {
    JoinProblem.Limits limits =
        new JoinProblem.Limits(false, false, false, Double.POSITIVE_INFINITY, options.hosts());
    JoinProblem problem = new JoinProblem(units, Comparison.GROUP, options.rates(), limits);
    return new Assignment(
        problem, options.planner().assign(problem), Options.spell(options.planner()), null);
  }

  /**
   * Under any planner, rows with nothing to meet stay where they are, by a broadcast of the empty
   * side.
   */
  private static int[] choose(JoinPlanner planner, JoinProblem problem) {
    int[] choices = planner.assign(problem);
    for (int index = 0; index < choices.length; index++) {
      if (problem.units().get(index).leftCells() == 0) {
        choices[index] = Choice.BROADCAST_LEFT;
      } else if (problem.units().get(index).rightCells() == 0) {
        choices[index] = Choice.BROADCAST_RIGHT;
      }
    }
    return choices;
  }

  private static Comparison comparison(JoinSpec.Method method) {
    if (method instanceof JoinSpec.Merge) {
      return Comparison.MERGE;
    } else if (method instanceof JoinSpec.Hash || method instanceof Sampling) {
      return Comparison.HASH;
    }
    return method instanceof JoinSpec.Similarity ? Comparison.SIMILARITY : Comparison.NESTED_LOOP;
  }
}
