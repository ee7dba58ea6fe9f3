package dev.skewer.costmodel.assign;

import ai.timefold.solver.core.api.solver.SolverConfigOverride;
import ai.timefold.solver.core.api.solver.SolverFactory;
import ai.timefold.solver.core.config.localsearch.LocalSearchPhaseConfig;
import ai.timefold.solver.core.config.localsearch.decider.acceptor.LocalSearchAcceptorConfig;
import ai.timefold.solver.core.config.localsearch.decider.forager.LocalSearchForagerConfig;
import ai.timefold.solver.core.config.score.director.ScoreDirectorFactoryConfig;
import ai.timefold.solver.core.config.solver.EnvironmentMode;
import ai.timefold.solver.core.config.solver.SolverConfig;
import ai.timefold.solver.core.config.solver.termination.TerminationConfig;
import com.google.common.base.Suppliers;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.costmodel.cost.Side;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The default planner: Timefold's local search, from the best plan that a heuristic finds.
 *
 * <p>It changes and swaps the choices of the heaviest units to lower {@link Loads#smoothedCost}.
 * The effort is counted in moves, so that a plan can be reproduced, and is in proportion to the gap
 * between the start and a lower bound; where that would not pay for starting the solver, the start
 * stands. The result is never dearer than the start.
 */
public final class TimefoldSearch {
  /** What trying one move takes once Java has compiled the solver; before that, up to 7 µs. */
  private static final double NANOS_PER_MOVE = 1500;

  /** What making a solver takes, before its first move. */
  private static final double NANOS_TO_START = 3e6;

  /** A unit costs several moves to set up, so the search takes one for each this many. */
  private static final int MOVES_PER_UNIT = 4;

  /** The share of the possible saving that may be spent on searching. */
  private static final double EFFORT = 0.1;

  /**
   * A move is accepted if it beats the score of this many steps ago, which lets the search leave a
   * dip.
   */
  private static final int LATE_ACCEPTANCE = 5;

  private static final int MAX_GREEDY_PASSES = 8;

  private static final int MAX_MOVES = 8000;

  /** Timefold copies its solution at every improvement, which more units would make slow. */
  private static final int MAX_MOVABLE_UNITS = 1024;

  /** Among this many units a given plan is even already, and the heuristics would take seconds. */
  private static final int MAX_UNITS_TO_REPLAN = 20_000;

  private static final Supplier<SolverFactory<TimefoldModel.Choices>> FACTORY =
      Suppliers.memoize(() -> SolverFactory.create(configuration()));

  private TimefoldSearch() {}

  /** A plan at least as good as any of {@code starts}, which may be none. */
  public static int[] refine(JoinProblem problem, List<int[]> starts) {
    int[] start = start(problem, starts);
    double saving = Loads.of(problem, start).cost() - lowerBound(problem);
    long moves = (long) Math.min(MAX_MOVES, (EFFORT * saving - NANOS_TO_START) / NANOS_PER_MOVE);
    return problem.size() < 2 || moves < 2 * MOVES_PER_UNIT
        ? start
        : improve(problem, start, moves);
  }

  /**
   * Searches on over all units until the time is up, to show what the usual effort leaves undone.
   */
  public static int[] searchFor(JoinProblem problem, Duration time) {
    return search(
        problem,
        refine(problem, List.of()),
        problem.size(),
        new TerminationConfig().withSpentLimit(time));
  }

  /** Loads and exercises Timefold, which takes most of a second, so that no query has to. */
  public static void warmUp() {
    List<JoinUnit> units = new ArrayList<>();
    for (int size = 1; size < 64; size++) {
      JoinUnit.Slice left = new JoinUnit.Slice(size % 3, size, size, 0, 0);
      units.add(new JoinUnit(List.of(left, new JoinUnit.Slice(3, 0, 0, size, size)), size));
    }
    improve(
        new JoinProblem(units, Comparison.MERGE, Rates.assumed(4), JoinProblem.Limits.NONE),
        new int[units.size()],
        MAX_MOVES / 2);
  }

  static int[] start(JoinProblem problem, List<int[]> given) {
    if (!given.isEmpty() && problem.size() > MAX_UNITS_TO_REPLAN) {
      return Heuristics.cheapest(problem, given);
    }
    List<int[]> starts = new ArrayList<>(given);
    int[] nearest = Heuristics.minimumBandwidth(problem);
    starts.addAll(
        List.of(
            nearest,
            Heuristics.baseline(problem),
            Heuristics.broadcastSmaller(problem),
            Heuristics.greedy(problem, null),
            Heuristics.greedy(problem, nearest)));
    // Using an engine at all has a cost, which moving one unit at a time would never save.
    for (int engine = 0; problem.engines() != null && engine < problem.nodes(); engine++) {
      starts.add(Heuristics.allAt(problem, engine));
    }
    int[] best = Heuristics.cheapest(problem, starts);
    for (int pass = 0; pass < MAX_GREEDY_PASSES; pass++) {
      int[] next = Heuristics.greedy(problem, best);
      if (Loads.of(problem, next).cost() > 0.998 * Loads.of(problem, best).cost()) {
        return Heuristics.cheapest(problem, List.of(best, next));
      }
      best = next;
    }
    return best;
  }

  /**
   * Every unit moves at least its smaller side's cells away from its centre, and all work is shared
   * at best evenly.
   */
  private static double lowerBound(JoinProblem problem) {
    if (problem.engines() != null) {
      return 0;
    }
    double speed = problem.rates().slowness().stream().mapToDouble(slowness -> 1 / slowness).sum();
    double work = IntStream.range(0, problem.size()).mapToDouble(problem::work).sum();
    double bytes = 0;
    for (JoinUnit unit : problem.units()) {
      long whole =
          unit.bytes(Side.LEFT)
              + unit.bytes(Side.RIGHT)
              - unit.slices().stream().mapToLong(JoinUnit.Slice::bytes).max().orElse(0);
      bytes += (double) Math.min(whole, Math.min(unit.bytes(Side.LEFT), unit.bytes(Side.RIGHT)));
    }
    return work / speed + bytes * problem.rates().nanosPerByte() / problem.nodes();
  }

  static int[] improve(JoinProblem problem, int[] start, long moves) {
    return search(
        problem,
        start,
        (int) Math.min(MAX_MOVABLE_UNITS, moves / MOVES_PER_UNIT),
        new TerminationConfig().withMoveCountLimit(moves));
  }

  private static int[] search(
      JoinProblem problem, int[] start, int movable, TerminationConfig end) {
    TimefoldModel.Choices choices = new TimefoldModel.Choices();
    TimefoldModel.Search search = new TimefoldModel.Search(problem, start);
    choices.search = search;
    choices.units = new ArrayList<>();
    List<Integer> nodes = IntStream.range(0, problem.nodes()).boxed().toList();
    int[] heaviest = Heuristics.heaviestFirst(problem);
    for (int unit : Arrays.copyOf(heaviest, Math.min(heaviest.length, movable))) {
      TimefoldModel.UnitChoice entity = new TimefoldModel.UnitChoice();
      entity.unit = unit;
      entity.allowed = Stream.concat(nodes.stream(), problem.sharedChoices(unit).stream()).toList();
      entity.choice = start[unit];
      choices.units.add(entity);
    }
    SolverConfigOverride<TimefoldModel.Choices> limit =
        new SolverConfigOverride<TimefoldModel.Choices>().withTerminationConfig(end);
    FACTORY.get().buildSolver(limit).solve(choices);
    return search.best();
  }

  private static SolverConfig configuration() {
    LocalSearchPhaseConfig search = new LocalSearchPhaseConfig();
    search.setAcceptorConfig(
        new LocalSearchAcceptorConfig().withLateAcceptanceSize(LATE_ACCEPTANCE));
    search.setForagerConfig(new LocalSearchForagerConfig().withAcceptedCountLimit(1));
    ScoreDirectorFactoryConfig scoring = new ScoreDirectorFactoryConfig();
    scoring.setIncrementalScoreCalculatorClass(TimefoldModel.Scorer.class);
    return new SolverConfig()
        .withEnvironmentMode(EnvironmentMode.NO_ASSERT)
        .withRandomSeed(0L)
        .withSolutionClass(TimefoldModel.Choices.class)
        .withEntityClasses(TimefoldModel.UnitChoice.class)
        .withScoreDirectorFactory(scoring)
        .withPhases(search);
  }
}
