package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.attached.pushdown.CrossEngineJoin;
import dev.skewer.adapter.attached.pushdown.JoinInput;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.adapter.attached.pushdown.Translation;
import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.NodeRows;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.adapter.sql.settings.Setting;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.EngineCosts;
import dev.skewer.node.error.Text;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gupta's shuffle join. Its hosts, which the thesis calls sites, are Skewer's nodes, taken as one,
 * and each engine with a scratch schema that holds an input or takes the result.
 *
 * <ol>
 *   <li>{@link SkewExaminer} cuts the key into units and sizes them.
 *   <li>{@link EngineAssignment} gives each unit to a host.
 *   <li>Colocation: every host, at once, fetches the rows of its units that are elsewhere.
 *   <li>Comparison: each runs the join as soon as it has them.
 *   <li>Union: the results go to the destination.
 * </ol>
 *
 * <p>Where no engine can join, the inputs are narrowed by {@link KeyFilters} and brought to the
 * nodes, which is the last three phases with one host.
 */
final class EngineShuffle {
  static final String NODES_NAME = "Skewer";

  /** Fewer rows than this are fetched sooner than they are examined. */
  private static final int MIN_ROWS_TO_PLAN = 5000;

  private final StageRunner runner;
  private final CrossEngineJoin join;
  private final List<CrossEngineInput> operands;
  private final @Nullable EngineDestination destination;
  private final Function<Map<JoinInput, RowSource>, RowSource> joinOnNodes;
  private final List<Engine> engines;
  private final JoinPlanner planner;
  private final List<String> notes = new ArrayList<>();
  private final KeyFilters filters;
  private final Map<Integer, EngineShare> hosts = new ConcurrentSkipListMap<>();
  private final Map<JoinInput, RowSource> forNodes = new ConcurrentHashMap<>();
  private @Nullable EngineAssignment assignment;
  private long planningNanos;
  private long start;

  /** {@code destination} is given if the engine that takes the result can also join. */
  EngineShuffle(
      StageRunner runner,
      CrossEngineJoin join,
      List<CrossEngineInput> operands,
      @Nullable EngineDestination destination,
      Function<Map<JoinInput, RowSource>, RowSource> joinOnNodes) {
    this.runner = runner;
    this.join = join;
    this.operands = operands;
    this.destination = join.isPortable() ? destination : null;
    this.joinOnNodes = joinOnNodes;
    this.filters = new KeyFilters(runner, join, operands, notes::add);
    Settings settings = runner.settings();
    planner = settings.joinPlanner();
    boolean tiny =
        !settings.changed().containsKey(Setting.JOIN_PLANNER)
            && operands.stream().mapToDouble(CrossEngineInput::rows).sum() < MIN_ROWS_TO_PLAN;
    Stream<Engine> taker =
        Stream.ofNullable(this.destination).map(target -> target.link().engine());
    engines = tiny ? List.of() : Stream.concat(join.hosts().stream(), taker).distinct().toList();
  }

  /** The whole result, for the operators above. */
  RowSource runToNodes() {
    List<RowSource> shares = runEverywhere();
    List<RowSource> fromEngines =
        shares.stream().filter(CoordinatorRows.class::isInstance).toList();
    RowSource all = shares.get(0);
    if (shares.size() > 1) {
      Stage held = PartitionedRows.reread(runner.runHoldAll(fromEngines), true);
      all = shares.get(0) instanceof NodeRows joined ? joined.toStage().union(held) : held;
    }
    record();
    return all;
  }

  /** Writes the whole result to an engine, and returns its rows. */
  long runTo(EngineDestination target) {
    List<RowSource> shares = runEverywhere();
    EngineShare own = hosts.get(destinationHost());
    long rows = own == null ? 0 : own.rows();
    for (RowSource share : shares) {
      rows += target.runCopy(runner, share);
    }
    record();
    return rows;
  }

  /** Returns the results that are not yet at the destination, that of the nodes first. */
  private List<RowSource> runEverywhere() {
    start = System.nanoTime();
    runUnplaced();
    if (engines.isEmpty()) {
      operands.forEach(operand -> forNodes.put(operand.rel(), operand.last()));
    } else {
      EngineAssignment assigned = runExaminationAndAssign();
      start = System.nanoTime();
      // A filter is for the rows that move; the others are better joined than tested.
      Map<CrossEngineInput, Select> whole =
          Maps.toMap(
              operands.stream().filter(CrossEngineInput::isInEngine).toList(),
              CrossEngineInput::query);
      for (CrossEngineInput operand : whole.keySet()) {
        int index = operands.indexOf(operand);
        int home = engines.indexOf(operand.source()) + 1;
        double moving =
            IntStream.rangeClosed(0, engines.size())
                .filter(host -> host != home)
                .mapToDouble(host -> assigned.rows(index, host))
                .sum();
        filters.runNarrowing(operand, moving, CrossEngineInput::isInEngine);
      }
      int[] used =
          IntStream.rangeClosed(0, engines.size())
              .filter(host -> assigned.units(host) > 0)
              .toArray();
      Threads.runAll(
          runner.context(),
          used.length,
          index -> {
            if (used[index] == EngineAssignment.NODES) {
              runColocation(assigned);
            } else {
              joinInEngine(used[index], assigned, whole);
            }
          });
    }
    List<RowSource> shares = new ArrayList<>();
    if (!forNodes.isEmpty()) {
      shares.add(joinOnNodes.apply(forNodes));
    }
    hosts.values().forEach(host -> host.result(runner).ifPresent(shares::add));
    return shares;
  }

  /** Brings to the nodes, all at once, the inputs whose engines cannot join them. */
  private void runUnplaced() {
    Predicate<CrossEngineInput> staying =
        operand -> operand.rel().host() != null && engines.contains(operand.rel().host());
    for (CrossEngineInput operand :
        operands.stream().sorted(Comparator.comparingDouble(CrossEngineInput::rows)).toList()) {
      if (operand.isInEngine() && !staying.test(operand)) {
        filters.runNarrowing(operand, operand.rows(), staying);
      } else if (operand.source() == null && !engines.isEmpty()) {
        operand.runOntoNodes();
      }
    }
    List<CrossEngineInput> fetched =
        operands.stream().filter(CrossEngineInput::isInEngine).filter(staying.negate()).toList();
    Threads.runAll(runner.context(), fetched.size(), index -> fetched.get(index).runOntoNodes());
  }

  private EngineAssignment runExaminationAndAssign() {
    long began = System.nanoTime();
    SkewExaminer examination =
        new SkewExaminer(
            runner,
            operands,
            planner.isFullBroadcast() ? null : runner.settings().skewExamination());
    long examined = System.nanoTime();
    assignment =
        new EngineAssignment(
            operands, examination, engines, destinationHost(), join.bytesPerPair(), planner);
    planningNanos = System.nanoTime() - examined;
    notes.add(
        Text.format(
            "skew examination: %s, %.1f ms",
            examination.methods(), (double) (examined - began) / 1e6));
    for (Engine engine : engines) {
      EngineCosts.Speeds speeds = engine.speeds().speeds();
      notes.add(
          Text.format(
              "costs of %s, from %d measurements: %.0f ns a byte out, %.0f in, %.0f ns a row joined",
              engine.name(),
              engine.speeds().measurements(),
              speeds.read().linear(),
              speeds.write().linear(),
              speeds.compare().linear()));
    }
    return assignment;
  }

  private int destinationHost() {
    return destination == null
        ? EngineAssignment.NODES
        : engines.indexOf(destination.link().engine()) + 1;
  }

  private void runColocation(EngineAssignment assigned) {
    Threads.runAll(
        runner.context(),
        operands.size(),
        index -> {
          CrossEngineInput operand = operands.get(index);
          Expr condition = assigned.condition(operand, EngineAssignment.NODES);
          forNodes.put(
              operand.rel(),
              operand.isInEngine()
                  ? PartitionedRows.reread(
                      operand.runPull(requireNonNull(operand.query().filter(condition))), true)
                  : operand.last().filter(condition));
        });
  }

  private void joinInEngine(
      int number, EngineAssignment assigned, Map<CrossEngineInput, Select> whole) {
    Engine engine = engines.get(number - 1);
    EngineShare host =
        new EngineShare(runner, engine, number == destinationHost() ? destination : null);
    hosts.put(number, host);
    Map<JoinInput, Select> inputs = new HashMap<>();
    for (CrossEngineInput operand : operands) {
      Expr condition = assigned.condition(operand, number);
      Select own = engine.equals(operand.source()) ? whole.get(operand) : null;
      inputs.put(
          operand.rel(),
          own == null ? host.receive(operand, condition) : requireNonNull(own.filter(condition)));
    }
    host.compare(
        requireNonNull(
            Translation.tree(join.getInput(), input -> requireNonNull(inputs.get(input)))),
        cells(assigned, number));
  }

  private double cells(EngineAssignment assigned, int host) {
    return IntStream.range(0, operands.size())
        .mapToDouble(operand -> assigned.rows(operand, host))
        .sum();
  }

  /** Tells EXPLAIN ANALYZE and sys.joins, and keeps what was learned of the engines. */
  private void record() {
    Map<String, Long> sent = new TreeMap<>();
    for (CrossEngineInput operand : operands) {
      Engine source = operand.source();
      if (source != null) {
        sent.merge(source.name(), operand.sentBytes(), Long::sum);
      }
    }
    Map<String, Long> toNodes = new TreeMap<>(sent);
    for (EngineShare host : hosts.values()) {
      for (Map.Entry<String, Long> from : host.work().bytesFrom().entrySet()) {
        if (from.getKey().equals(NODES_NAME)) {
          sent.merge(NODES_NAME, from.getValue(), Long::sum);
        } else {
          toNodes.merge(from.getKey(), -from.getValue(), Long::sum);
        }
      }
    }
    EngineAssignment assigned = assignment;
    List<String> names =
        Stream.of(Stream.of(NODES_NAME), engines.stream().map(Engine::name), sent.keySet().stream())
            .flatMap(some -> some)
            .distinct()
            .toList();
    List<JoinProfile.NodeLoad> loads = new ArrayList<>();
    for (int host = 0; host < names.size(); host++) {
      EngineShare engine = hosts.get(host);
      Report.JoinWork work = engine == null ? Report.JoinWork.NONE : engine.work();
      int units = assigned == null ? 0 : assigned.units(host);
      double cells = assigned == null ? 0 : cells(assigned, host);
      if (host == EngineAssignment.NODES) {
        work = new Report.JoinWork(toNodes, 0, 0, 1, 0, 0, Map.of(), 0, 0, null);
        if (assigned == null) {
          units = 1;
          cells = operands.stream().mapToDouble(CrossEngineInput::rows).sum();
        }
      }
      String name = names.get(host);
      loads.add(
          new JoinProfile.NodeLoad(name, units, (long) cells, sent.getOrDefault(name, 0L), work));
    }
    // The engines' cost model has no loads by node, and no skew-blind twin.
    Forecast forecast =
        new Forecast(
            assigned == null ? "none" : Options.spell(planner),
            assigned == null ? 0 : assigned.predictedNanos(),
            List.of());
    int units = assigned == null ? 1 : assigned.units();
    List<JoinProfile.HotUnit> hottest = assigned == null ? List.of() : assigned.hottest(names);
    long nanos = System.nanoTime() - start;
    JoinProfile profile =
        new JoinProfile(
            "cross-engine", units, planningNanos, forecast, null, nanos, loads, hottest, 0, notes);
    runner.execution().finished(join.getId(), profile);
    Stream.concat(
            engines.stream(),
            operands.stream().map(CrossEngineInput::source).filter(Objects::nonNull))
        .forEach(runner.execution().database().engines()::remember);
  }
}
