package dev.skewer.adapter.exec.join;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.Comparators;
import com.google.common.collect.ListMultimap;
import dev.skewer.adapter.cluster.geography.Sites;
import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.settings.HashJoinVariant;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.runtime.Sizes;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns an assignment into the operators that nodes run, and their reports into a profile. */
public final class Dispatch {
  private static final int HOTTEST_UNITS = 3;

  /** A unit that takes longer than this, mostly for its pairs, is shared among a node's threads. */
  private static final double CROWDED_NANOS = 5e6;

  private final JoinContext join;
  private final JoinProblem problem;
  private final int[] assignment;
  private final Deliveries deliveries;
  private final ListMultimap<Integer, Operator.Pairing> pairings = ArrayListMultimap.create();

  public Dispatch(
      JoinContext join, JoinProblem problem, int[] assignment, TransferScheduler.Sources sources) {
    this.join = join;
    this.problem = problem;
    this.assignment = assignment;
    this.deliveries = new Deliveries(join.run(), problem.rates().network(), sources);
  }

  public Deliveries deliveries() {
    return deliveries;
  }

  public void give(int node, Operator.Pairing unit) {
    pairings.put(node, unit);
  }

  public boolean isCrowded(int index) {
    JoinUnit unit = problem.units().get(index);
    return problem.work(index)
        > Math.max(
            CROWDED_NANOS,
            4 * Comparison.HASH.nanos((double) unit.cells(true), (double) unit.cells(false), 0));
  }

  /** {@code names} gives a unit's number as users see it. */
  public RowSource.Staged finish(
      String planner,
      Forecast blind,
      long planningNanos,
      IntUnaryOperator names,
      List<Integer> spent) {
    JoinSpec spec = join.spec();
    Schedule schedule = join.settings().shuffleSchedule();
    List<Intake> intakes = deliveries.schedule(schedule);
    HashJoinVariant variant = join.settings().hashJoin();
    if (!(spec.method() instanceof JoinSpec.Hash)
        || (variant == HashJoinVariant.SYMMETRIC && spec.kind() != JoinSpec.Kind.INNER)) {
      variant = HashJoinVariant.PARTITIONED;
    }
    Map<String, Operator> operators = new TreeMap<>();
    for (int node : pairings.keySet()) {
      List<Operator.Pairing> units =
          variant == HashJoinVariant.STANDARD
              ? List.of(asOne(pairings.get(node)))
              : pairings.get(node);
      operators.put(
          join.nodes().get(node),
          new Operator.Join(spec, intakes.get(node), units, variant == HashJoinVariant.SYMMETRIC));
    }
    describe(schedule, variant);
    long uploadedBytes = join.run().takeUploadedBytes();
    return new RowSource.Staged(
        operators,
        spec.outputTypes(),
        Stream.concat(spent.stream(), deliveries.relays().stream()).toList(),
        reports -> {
          noteCrossings(reports);
          Loads loads = Loads.of(problem, assignment);
          JoinProfile profile =
              new JoinProfile(
                  Options.spell(join.comparison()),
                  problem.size(),
                  planningNanos,
                  Forecast.of(planner, loads, problem.rates()),
                  blind,
                  reports.values().stream().mapToLong(Report::nanos).max().orElse(0),
                  nodeLoads(loads, reports),
                  hottest(names),
                  uploadedBytes,
                  join.notes());
          Calibrator.learn(join.run().execution().calibration(), problem.rates(), loads, profile);
          join.run().execution().finished(join.rel(), profile);
        });
  }

  /** Different units have different keys, so they can share a table. */
  private static Operator.Pairing asOne(List<Operator.Pairing> units) {
    int[] slices = units.stream().flatMapToInt(unit -> Arrays.stream(unit.left())).toArray();
    return new Operator.Pairing(slices, slices, null, false);
  }

  private void describe(Schedule schedule, HashJoinVariant variant) {
    if (join.spec().method() instanceof JoinSpec.Hash) {
      join.note("hash join: %s", Options.spell(variant));
    }
    if (problem.nodes() == 1) {
      return;
    }
    IntStream.range(0, assignment.length)
        .filter(
            unit ->
                !Choice.isNode(assignment[unit])
                    && problem.units().get(unit).cells(Choice.copiesLeft(assignment[unit])) > 0)
        .boxed()
        .collect(
            Collectors.groupingBy(unit -> assignment[unit], TreeMap::new, Collectors.counting()))
        .forEach(
            (choice, count) ->
                join.note("%s: %,d units", Choice.describe(choice, join.nodes()), count));
    if (Double.isFinite(problem.cellCap())) {
      join.note("cap on a node's share: %,.0f cells", problem.cellCap());
    }
    join.note(
        "schedule: %s%s",
        Options.spell(schedule),
        schedule == Schedule.OPEN_SHOP ? ", " + deliveries.phases() + " phases" : "");
    join.note(
        "rates: %s/s on a link; nodes' slowness %s",
        Sizes.format((long) (1e9 / problem.rates().nanosPerByte())),
        problem.rates().slowness().stream()
            .map(slowness -> String.format(Locale.ROOT, "%.2f", slowness))
            .collect(Collectors.joining(", ")));
  }

  private void noteCrossings(Map<String, Report> reports) {
    Sites sites = join.run().execution().sites();
    Map<String, Long> crossed = new TreeMap<>();
    reports.forEach(
        (to, report) ->
            Objects.requireNonNullElse(report.join(), Report.JoinWork.NONE)
                .bytesFrom()
                .forEach(
                    (from, bytes) -> {
                      if (!sites.siteOf(from).equals(sites.siteOf(to))) {
                        crossed.merge(
                            sites.siteOf(from) + " to " + sites.siteOf(to), bytes, Long::sum);
                      }
                    }));
    crossed.forEach(
        (link, bytes) ->
            join.note("crossed from %s: %,d bytes (%s)", link, bytes, Sizes.format(bytes)));
  }

  private List<JoinProfile.NodeLoad> nodeLoads(Loads loads, Map<String, Report> reports) {
    Function<String, Report.JoinWork> work =
        node ->
            Optional.ofNullable(reports.get(node)).map(Report::join).orElse(Report.JoinWork.NONE);
    List<String> nodes = join.nodes();
    return IntStream.range(0, nodes.size())
        .mapToObj(
            node ->
                new JoinProfile.NodeLoad(
                    nodes.get(node),
                    pairings.get(node).size(),
                    Math.round(loads.cells(node)),
                    nodes.stream()
                        .mapToLong(
                            other ->
                                work.apply(other).bytesFrom().getOrDefault(nodes.get(node), 0L))
                        .sum(),
                    work.apply(nodes.get(node))))
        .toList();
  }

  private List<JoinProfile.HotUnit> hottest(IntUnaryOperator names) {
    return IntStream.range(0, problem.size())
        .boxed()
        .collect(Comparators.greatest(HOTTEST_UNITS, Comparator.comparingDouble(problem::work)))
        .stream()
        .map(
            index ->
                new JoinProfile.HotUnit(
                    names.applyAsInt(index),
                    problem.units().get(index).cells(true),
                    problem.units().get(index).cells(false),
                    Choice.describe(assignment[index], join.nodes())))
        .toList();
  }
}
