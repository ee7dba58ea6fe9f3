package dev.skewer.adapter.attached.shuffle;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Curve;
import dev.skewer.costmodel.cost.EngineCosts;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.protocol.Expr;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The second phase: which host joins each unit? (Gupta, chapter 5.) Host 0 is all of Skewer's
 * nodes.
 */
final class EngineAssignment {
  static final int NODES = 0;

  private static final int HOTTEST = 3;

  /** Rows enter and leave the nodes faster than any engine, and are joined much faster. */
  private static final EngineCosts.Speeds NODE_SPEEDS =
      new EngineCosts.Speeds(
          Curve.straight(1e6, 3), Curve.straight(1e6, 5), Curve.straight(10e6, 80));

  private final SkewExaminer examination;
  private final JoinProblem problem;
  private final int[] hosts;

  /**
   * @param engines the hosts after the first
   * @param destination the host that takes the result
   */
  EngineAssignment(
      List<CrossEngineInput> operands,
      SkewExaminer examination,
      List<Engine> engines,
      int destination,
      double bytesPerPair,
      JoinPlanner planner) {
    this.examination = examination;
    List<JoinUnit> units = new ArrayList<>();
    for (int unit = 0; unit < examination.ranges().units(); unit++) {
      long[][] held = new long[engines.size() + 1][4];
      for (int index = 0; index < operands.size(); index++) {
        CrossEngineInput operand = operands.get(index);
        // An estimate of nothing may be wrong, so no input is taken to be absent from a unit.
        long rows = Math.max(1, Math.round(examination.rows(index, unit)));
        long[] slice = held[operand.isInEngine() ? engines.indexOf(operand.source()) + 1 : NODES];
        slice[index == 0 ? 0 : 2] += rows;
        slice[index == 0 ? 1 : 3] += Math.round((double) rows * operand.width());
      }
      List<JoinUnit.Slice> slices = new ArrayList<>();
      for (int host = 0; host < held.length; host++) {
        long[] sizes = held[host];
        if (sizes[0] + sizes[2] > 0) {
          slices.add(new JoinUnit.Slice(host, sizes[0], sizes[1], sizes[2], sizes[3]));
        }
      }
      units.add(new JoinUnit(slices, examination.pairs(unit)));
    }
    List<EngineCosts.Speeds> speeds =
        Stream.concat(
                Stream.of(NODE_SPEEDS), engines.stream().map(engine -> engine.speeds().speeds()))
            .toList();
    problem = JoinProblem.acrossEngines(units, new EngineCosts(speeds, destination, bytesPerPair));
    hosts = planner.assign(problem);
  }

  int units() {
    return hosts.length;
  }

  int units(int host) {
    return (int) Arrays.stream(hosts).filter(chosen -> chosen == host).count();
  }

  /** How many of an input's rows a host is expected to join. */
  double rows(int operand, int host) {
    return IntStream.range(0, hosts.length)
        .filter(unit -> hosts[unit] == host)
        .mapToDouble(unit -> examination.rows(operand, unit))
        .sum();
  }

  /** The condition that a row of the input is joined at the host. */
  Expr condition(CrossEngineInput operand, int host) {
    KeyRanges ranges = examination.ranges();
    return ranges.among(
        operand.key(0),
        unit ->
            hosts[unit] == host && !(unit == ranges.nullUnit() && operand.rel().isDispensable()));
  }

  double predictedNanos() {
    return Loads.of(problem, hosts).nanos();
  }

  List<JoinProfile.HotUnit> hottest(List<String> names) {
    List<JoinProfile.HotUnit> hottest = new ArrayList<>();
    for (int unit : problem.heaviestUnits(HOTTEST)) {
      JoinUnit sizes = problem.units().get(unit);
      KeyValue value = examination.ranges().single(unit);
      String key = value == null ? "" : "the key " + ValueText.format(value.value()) + ", ";
      String choice = key + Choice.describe(hosts[unit], names);
      hottest.add(new JoinProfile.HotUnit(unit, sizes.leftCells(), sizes.rightCells(), choice));
    }
    return hottest;
  }
}
