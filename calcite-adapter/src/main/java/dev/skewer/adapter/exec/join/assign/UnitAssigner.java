package dev.skewer.adapter.exec.join.assign;

import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.adapter.exec.join.Calibrator;
import dev.skewer.adapter.exec.join.Deliveries;
import dev.skewer.adapter.exec.join.Dispatch;
import dev.skewer.adapter.exec.join.Sides;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Assigns measured units to nodes, and says which slices must move for that. */
public final class UnitAssigner {
  private UnitAssigner() {}

  public static RowSource.Staged plan(JoinContext join, Sides sides) {
    JoinSpec spec = join.spec();
    int[] ids =
        IntStream.range(0, sides.left().units())
            .filter(unit -> yieldsRows(spec.kind(), sides, unit))
            .toArray();
    List<JoinUnit> units = Arrays.stream(ids).mapToObj(sides::unit).toList();
    JoinProblem problem =
        new JoinProblem(
            units,
            join.comparison(),
            Calibrator.rates(join.run(), units),
            new JoinProblem.Limits(
                spec.mayCopy(true),
                spec.mayCopy(false),
                true,
                join.settings().maxNodeShare(),
                WorkerNodes.hosts(join.run(), join.workers(), units)));
    long start = System.nanoTime();
    JoinPlanner planner = join.settings().joinPlanner();
    int[] assignment = assign(planner, problem);
    long planningNanos = System.nanoTime() - start;

    List<String> nodes = join.nodes();
    Dispatch dispatch =
        new Dispatch(
            join,
            problem,
            assignment,
            (side, from, to, slices) -> sides.side(side).source().apply(nodes.get(from), slices));
    List<Integer> workers = problem.workers();
    // The heaviest go first, so that no long unit is left to start last.
    IntStream.range(0, ids.length)
        .boxed()
        .sorted(Comparator.comparingDouble(index -> -problem.work(index)))
        .forEachOrdered(
            index -> {
              for (int node : workers) {
                if (ship(
                    dispatch.deliveries(),
                    problem,
                    ids[index],
                    units.get(index),
                    assignment[index],
                    node,
                    workers)) {
                  dispatch.give(node, Operator.Pairing.of(ids[index], dispatch.isCrowded(index)));
                }
              }
            });
    return dispatch.finish(
        Options.spell(planner),
        Forecast.of(
            Options.spell(JoinPlanner.BASELINE),
            Loads.of(problem, assign(JoinPlanner.BASELINE, problem)),
            problem.rates()),
        planningNanos,
        index -> ids[index],
        Stream.concat(sides.left().exchanges().stream(), sides.right().exchanges().stream())
            .toList());
  }

  /** Rows with nothing to meet stay where they are, under any planner. */
  private static int[] assign(JoinPlanner planner, JoinProblem problem) {
    int[] assignment = planner.assign(problem);
    for (int index = 0; index < assignment.length; index++) {
      JoinUnit unit = problem.units().get(index);
      if (unit.cells(true) == 0 || unit.cells(false) == 0) {
        assignment[index] = unit.cells(true) == 0 ? Choice.BROADCAST_LEFT : Choice.BROADCAST_RIGHT;
      }
    }
    return assignment;
  }

  private static boolean yieldsRows(JoinSpec.Kind kind, Sides sides, int unit) {
    boolean left = sides.left().cellsOf(unit) > 0;
    boolean right = sides.right().cellsOf(unit) > 0;
    return (left && (right || kind.keepsUnmatched(true))) || (right && kind.keepsUnmatched(false));
  }

  /** Ships what the choice has this node join of the unit, and says whether that is anything. */
  private static boolean ship(
      Deliveries deliveries,
      JoinProblem problem,
      int id,
      JoinUnit unit,
      int choice,
      int node,
      List<Integer> workers) {
    double part = Collections.binarySearch(workers, node);
    boolean takesPart =
        Choice.isNode(choice)
            ? choice == node
            : Choice.isSplit(choice)
                || unit.slices().stream()
                    .anyMatch(
                        slice ->
                            problem.host(slice.node()) == node
                                && slice.cells(!Choice.copiesLeft(choice)) > 0);
    for (JoinUnit.Slice slice : takesPart ? unit.slices() : List.<JoinUnit.Slice>of()) {
      for (int side = 0; side < 2; side++) {
        boolean whole = Choice.isNode(choice) || Choice.copiesLeft(choice) == (side == 0);
        Intake.Portion portion =
            whole || !Choice.isSplit(choice)
                ? new Intake.Portion(id, 0, 1)
                : new Intake.Portion(id, part / workers.size(), (part + 1) / workers.size());
        if (slice.cells(side == 0) > 0
            && (whole || Choice.isSplit(choice) || problem.host(slice.node()) == node)) {
          deliveries.add(
              side,
              portion,
              slice.node(),
              node,
              (portion.to() - portion.from()) * (double) slice.bytes(side == 0));
        }
      }
    }
    return takesPart;
  }
}
