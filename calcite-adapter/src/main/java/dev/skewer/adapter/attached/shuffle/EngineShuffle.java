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
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.settings.Setting;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.EngineCosts;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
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
 * Gupta's shuffle join. Its sites are Skewer's nodes, taken as one, and each engine with a scratch
 * schema that holds an input or takes the result.
 *
 * <ol>
 *   <li>{@link SkewExaminer} cuts the key into units and sizes them.
 *   <li>{@link EngineAssignment} gives each unit to a site.
 *   <li>Colocation: every site, at once, fetches the rows of its units that are elsewhere.
 *   <li>Comparison: each runs the join as soon as it has them.
 *   <li>Union: the results go to the destination.
 * </ol>
 *
 * <p>Where no engine can join, the inputs are narrowed by {@link KeyFilters} and brought to the
 * nodes, which is the last three phases with one site.
 */
final class EngineShuffle {
  static final String NODES_NAME = "Skewer";

  /** Fewer rows than this are fetched sooner than they are examined. */
  private static final int MIN_ROWS_TO_PLAN = 5000;

  private final StageRunner run;
  private final CrossEngineJoin join;
  private final List<CrossEngineInput> operands;
  private final @Nullable EngineDestination destination;
  private final Function<Map<JoinInput, RowSource>, RowSource> joinOnNodes;
  private final List<Engine> engines;
  private final JoinPlanner planner;
  private final List<String> notes = new ArrayList<>();
  private final KeyFilters filters;
  private final Map<Integer, EngineShare> sites = new ConcurrentSkipListMap<>();
  private final Map<JoinInput, RowSource> forNodes = new ConcurrentHashMap<>();
  private @Nullable EngineAssignment assignment;
  private long planningNanos;
  private long start;

  /** {@code destination} is given if the engine that takes the result can also join. */
  EngineShuffle(
      StageRunner run,
      CrossEngineJoin join,
      List<CrossEngineInput> operands,
      @Nullable EngineDestination destination,
      Function<Map<JoinInput, RowSource>, RowSource> joinOnNodes) {
    this.run = run;
    this.join = join;
    this.operands = operands;
    this.destination = join.isPortable() ? destination : null;
    this.joinOnNodes = joinOnNodes;
    this.filters = new KeyFilters(run, join, operands, notes::add);
    Settings settings = run.execution().settings();
    planner = settings.joinPlanner();
    boolean tiny =
        !settings.changed().containsKey(Setting.JOIN_PLANNER)
            && operands.stream().mapToDouble(CrossEngineInput::rows).sum() < MIN_ROWS_TO_PLAN;
    engines =
        tiny
            ? List.of()
            : Stream.concat(
                    join.hosts().stream(),
                    Stream.ofNullable(this.destination).map(target -> target.link().engine()))
                .distinct()
                .toList();
  }

  /** The whole result, for the operators above. */
  RowSource toNodes() {
    List<RowSource> shares = compareEverywhere();
    List<RowSource> fromEngines =
        shares.stream().filter(RowSource.Local.class::isInstance).toList();
    RowSource all = shares.get(0);
    if (shares.size() > 1) {
      RowSource.Staged held = Held.of(run, fromEngines).rows(true);
      all = shares.get(0) instanceof RowSource.Remote joined ? joined.staged().and(held) : held;
    }
    record();
    return all;
  }

  /** Writes the whole result to an engine, and returns its rows. */
  long to(EngineDestination target) {
    List<RowSource> shares = compareEverywhere();
    EngineShare own = sites.get(destinationSite());
    long rows = own == null ? 0 : own.rows();
    for (RowSource share : shares) {
      rows += target.copy(run, share);
    }
    record();
    return rows;
  }

  /** Returns the results that are not yet at the destination, that of the nodes first. */
  private List<RowSource> compareEverywhere() {
    start = System.nanoTime();
    fetchUnplaced();
    if (engines.isEmpty()) {
      operands.forEach(operand -> forNodes.put(operand.rel(), operand.last()));
    } else {
      EngineAssignment assigned = assign();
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
                .filter(site -> site != home)
                .mapToDouble(site -> assigned.rows(index, site))
                .sum();
        filters.narrow(operand, moving, CrossEngineInput::isInEngine);
      }
      int[] used =
          IntStream.rangeClosed(0, engines.size())
              .filter(site -> assigned.units(site) > 0)
              .toArray();
      Threads.runAll(
          run.context(),
          used.length,
          index -> {
            if (used[index] == EngineAssignment.NODES) {
              colocateOnNodes(assigned);
            } else {
              joinInEngine(used[index], assigned, whole);
            }
          });
    }
    List<RowSource> shares = new ArrayList<>();
    if (!forNodes.isEmpty()) {
      shares.add(joinOnNodes.apply(forNodes));
    }
    sites.values().forEach(site -> site.result(run).ifPresent(shares::add));
    return shares;
  }

  /** Brings to the nodes, all at once, the inputs whose engines cannot join them. */
  private void fetchUnplaced() {
    Predicate<CrossEngineInput> staying =
        operand -> operand.rel().host() != null && engines.contains(operand.rel().host());
    for (CrossEngineInput operand :
        operands.stream().sorted(Comparator.comparingDouble(CrossEngineInput::rows)).toList()) {
      if (operand.isInEngine() && !staying.test(operand)) {
        filters.narrow(operand, operand.rows(), staying);
      } else if (operand.source() == null && !engines.isEmpty()) {
        operand.onNodes();
      }
    }
    List<CrossEngineInput> fetched =
        operands.stream().filter(CrossEngineInput::isInEngine).filter(staying.negate()).toList();
    Threads.runAll(run.context(), fetched.size(), index -> fetched.get(index).onNodes());
  }

  private EngineAssignment assign() {
    long began = System.nanoTime();
    SkewExaminer examination =
        new SkewExaminer(
            run,
            operands,
            planner.isFullBroadcast() ? null : run.execution().settings().skewExamination());
    long examined = System.nanoTime();
    assignment =
        new EngineAssignment(
            operands, examination, engines, destinationSite(), join.bytesPerPair(), planner);
    planningNanos = System.nanoTime() - examined;
    notes.add(
        String.format(
            Locale.ROOT,
            "skew examination: %s, %.1f ms",
            examination.methods(),
            (double) (examined - began) / 1e6));
    for (Engine engine : engines) {
      EngineCosts.Speeds speeds = engine.speeds().speeds();
      notes.add(
          String.format(
              Locale.ROOT,
              "costs of %s, from %d measurements: %.0f ns a byte out, %.0f in, %.0f ns a row joined",
              engine.name(),
              engine.speeds().measurements(),
              speeds.read().linear(),
              speeds.write().linear(),
              speeds.compare().linear()));
    }
    return assignment;
  }

  private int destinationSite() {
    return destination == null
        ? EngineAssignment.NODES
        : engines.indexOf(destination.link().engine()) + 1;
  }

  private void colocateOnNodes(EngineAssignment assigned) {
    Threads.runAll(
        run.context(),
        operands.size(),
        index -> {
          CrossEngineInput operand = operands.get(index);
          Expr condition = assigned.condition(operand, EngineAssignment.NODES);
          forNodes.put(
              operand.rel(),
              operand.isInEngine()
                  ? operand.pull(requireNonNull(operand.query().filter(condition))).rows(true)
                  : operand.last().filter(condition));
        });
  }

  private void joinInEngine(
      int number, EngineAssignment assigned, Map<CrossEngineInput, Select> whole) {
    Engine engine = engines.get(number - 1);
    EngineShare site =
        new EngineShare(run, engine, number == destinationSite() ? destination : null);
    sites.put(number, site);
    Map<JoinInput, Select> inputs = new HashMap<>();
    for (CrossEngineInput operand : operands) {
      Expr condition = assigned.condition(operand, number);
      Select own = engine.equals(operand.source()) ? whole.get(operand) : null;
      inputs.put(
          operand.rel(),
          own == null ? site.receive(operand, condition) : requireNonNull(own.filter(condition)));
    }
    site.compare(
        requireNonNull(
            Translation.tree(join.getInput(), input -> requireNonNull(inputs.get(input)))),
        cells(assigned, number));
  }

  private double cells(EngineAssignment assigned, int site) {
    return IntStream.range(0, operands.size())
        .mapToDouble(operand -> assigned.rows(operand, site))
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
    sites
        .values()
        .forEach(
            site ->
                site.work()
                    .bytesFrom()
                    .forEach(
                        (name, bytes) -> {
                          if (name.equals(NODES_NAME)) {
                            sent.merge(name, bytes, Long::sum);
                          } else {
                            toNodes.merge(name, -bytes, Long::sum);
                          }
                        }));
    EngineAssignment assigned = assignment;
    List<String> names =
        Stream.of(Stream.of(NODES_NAME), engines.stream().map(Engine::name), sent.keySet().stream())
            .flatMap(some -> some)
            .distinct()
            .toList();
    List<JoinProfile.NodeLoad> loads = new ArrayList<>();
    for (int site = 0; site < names.size(); site++) {
      EngineShare engine = sites.get(site);
      boolean isNodes = site == EngineAssignment.NODES;
      loads.add(
          new JoinProfile.NodeLoad(
              names.get(site),
              assigned != null ? assigned.units(site) : isNodes ? 1 : 0,
              (long)
                  (assigned != null
                      ? cells(assigned, site)
                      : isNodes ? operands.stream().mapToDouble(CrossEngineInput::rows).sum() : 0),
              sent.getOrDefault(names.get(site), 0L),
              engine != null
                  ? engine.work()
                  : isNodes
                      ? new Report.JoinWork(toNodes, 0, 0, 1, 0, 0, Map.of(), 0, 0, null)
                      : Report.JoinWork.NONE));
    }
    // The engines' cost model has no loads by node, and no skew-blind twin.
    Forecast forecast =
        new Forecast(
            assigned == null ? "none" : Options.spell(planner),
            assigned == null ? 0 : assigned.predictedNanos(),
            List.of());
    run.execution()
        .finished(
            join,
            new JoinProfile(
                "cross-engine",
                assigned == null ? 1 : assigned.units(),
                planningNanos,
                forecast,
                null,
                System.nanoTime() - start,
                loads,
                assigned == null ? List.of() : assigned.hottest(names),
                0,
                notes));
    Stream.concat(
            engines.stream(),
            operands.stream().map(CrossEngineInput::source).filter(Objects::nonNull))
        .forEach(run.execution().database().engines()::remember);
  }
}
