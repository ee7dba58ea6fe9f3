package dev.skewer.adapter.exec.join;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.exchange.Transfers;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.stage.PlannedJoin;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.sql.settings.HashJoinVariant;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.runtime.Sizes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The results of a join's first three steps, from which its stage is made. */
record JoinPlan(
    JoinSpec spec,
    List<String> nodes,
    Settings settings,
    Units units,
    Assignment assignment,
    ListMultimap<Integer, Operator.Pairing> pairings,
    Transfers transfers) {
  private static final int HOTTEST_UNITS = 3;

  /** The arguments go into the join's profile. */
  Stage toStage(int id, List<String> notes, long planningNanos, long uploadedBytes) {
    HashJoinVariant variant = variant();
    Map<String, Operator> operators = new HashMap<>();
    for (int node : pairings.keySet()) {
      List<Operator.Pairing> own =
          variant == HashJoinVariant.STANDARD
              ? List.of(asOne(pairings.get(node)))
              : List.copyOf(pairings.get(node));
      operators.put(
          nodes.get(node),
          new Operator.Join(
              spec, transfers.intakes().get(node), own, variant == HashJoinVariant.SYMMETRIC));
    }
    JoinProblem problem = assignment.problem();
    Loads loads = Loads.of(problem, assignment.choices());
    List<JoinProfile.NodeLoad> shares = new ArrayList<>();
    for (int node = 0; node < nodes.size(); node++) {
      long cells = Math.round(loads.cells(node));
      shares.add(
          new JoinProfile.NodeLoad(
              nodes.get(node), pairings.get(node).size(), cells, 0, Report.JoinWork.NONE));
    }
    JoinProfile expected =
        new JoinProfile(
            Options.spell(problem.comparison()),
            problem.size(),
            planningNanos,
            Forecast.of(assignment.planner(), loads, problem.rates()),
            assignment.blind(),
            0,
            shares,
            hottest(),
            uploadedBytes,
            Stream.concat(notes.stream(), describe().stream()).toList());
    List<Integer> spent =
        Stream.concat(units.exchanges().stream(), transfers.relays().stream()).toList();
    return new Stage(
        operators,
        spec.outputTypes(),
        spent,
        List.of(new PlannedJoin(id, expected, problem.rates())));
  }

  /** Only an inner join can be symmetric. */
  private HashJoinVariant variant() {
    boolean applies =
        spec.method() instanceof JoinSpec.Hash
            && (settings.hashJoin() != HashJoinVariant.SYMMETRIC
                || spec.kind() == JoinSpec.Kind.INNER);
    return applies ? settings.hashJoin() : HashJoinVariant.PARTITIONED;
  }

  /** Different units have different keys, so they can share a table. */
  private static Operator.Pairing asOne(List<Operator.Pairing> own) {
    int[] slices = own.stream().flatMapToInt(unit -> Arrays.stream(unit.left())).toArray();
    return new Operator.Pairing(slices, slices, null, false);
  }

  private List<String> describe() {
    JoinProblem problem = assignment.problem();
    List<String> lines = new ArrayList<>();
    if (spec.method() instanceof JoinSpec.Hash) {
      lines.add("hash join: " + Options.spell(variant()));
    }
    if (problem.nodes() == 1) {
      return lines;
    }
    Map<Integer, Integer> shared = new TreeMap<>();
    for (int unit = 0; unit < problem.size(); unit++) {
      int choice = assignment.choices()[unit];
      if (!Choice.isNode(choice) && problem.units().get(unit).cells(Choice.copied(choice)) > 0) {
        shared.merge(choice, 1, Integer::sum);
      }
    }
    shared.forEach(
        (choice, count) ->
            lines.add(Text.format("%s: %,d units", Choice.describe(choice, nodes), count)));
    if (Double.isFinite(problem.cellCap())) {
      lines.add(Text.format("cap on a node's share: %,.0f cells", problem.cellCap()));
    }
    Schedule schedule = settings.shuffleSchedule();
    String phases = schedule == Schedule.OPEN_SHOP ? ", " + transfers.phases() + " phases" : "";
    lines.add("schedule: " + Options.spell(schedule) + phases);
    String speed = Sizes.format((long) (1e9 / problem.rates().nanosPerByte()));
    List<String> slowness =
        Lists.transform(problem.rates().slowness(), node -> Text.format("%.2f", node));
    lines.add("rates: " + speed + "/s on a link; nodes' slowness " + String.join(", ", slowness));
    return lines;
  }

  private List<JoinProfile.HotUnit> hottest() {
    JoinProblem problem = assignment.problem();
    List<JoinProfile.HotUnit> hottest = new ArrayList<>();
    for (int index : problem.heaviestUnits(HOTTEST_UNITS)) {
      JoinUnit unit = problem.units().get(index);
      String choice = Choice.describe(assignment.choices()[index], nodes);
      hottest.add(
          new JoinProfile.HotUnit(
              units.number(index), unit.leftCells(), unit.rightCells(), choice));
    }
    return hottest;
  }
}
