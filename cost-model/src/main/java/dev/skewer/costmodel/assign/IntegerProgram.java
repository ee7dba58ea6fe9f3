package dev.skewer.costmodel.assign;

import static com.google.common.util.concurrent.Uninterruptibles.getUninterruptibly;
import static java.util.Objects.requireNonNull;

import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Network;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.stream.IntStream;
import org.ojalgo.optimisation.Expression;
import org.ojalgo.optimisation.ExpressionsBasedModel;
import org.ojalgo.optimisation.Optimisation;
import org.ojalgo.optimisation.Variable;
import org.ojalgo.optimisation.integer.IntegerStrategy;

/**
 * The cost model as an integer program, solved by ojAlgo. There is one binary variable for each
 * group of units and each choice, of which exactly one is set:
 *
 * <pre>
 *   minimise d + g   where, for every node,   d ≥ its send,   d ≥ its receive,   g ≥ its compare
 * </pre>
 *
 * <p>Across sites a third term is at least the time of every wide-area link. In the exact program
 * each unit is a group. The coarse one bins units that share a centre of gravity, which gives up
 * the optimum for a program that can be solved. If time runs out, the best plan found so far
 * counts, and failing that the plan of minimum bandwidth.
 */
final class IntegerProgram {
  /** The number of bins that Duggan et al. used. */
  private static final int COARSE_GROUPS = 75;

  /** The solver's tableau is dense. Beyond this many entries, the coarse program is used. */
  private static final long MAX_TABLEAU = 30_000_000;

  static {
    // Otherwise ojAlgo greets on standard output, which belongs to results.
    System.setProperty("shut.up.ojAlgo", "true");
  }

  private record Option(List<Integer> units, int choice, int variable) {}

  private final JoinProblem problem;
  private final ExpressionsBasedModel model = new ExpressionsBasedModel();
  private final List<Option> options = new ArrayList<>();
  private final List<Expression> sends = new ArrayList<>();
  private final List<Expression> receives = new ArrayList<>();
  private final List<Expression> compares = new ArrayList<>();
  private final List<Expression> shares = new ArrayList<>();
  private final List<Expression> crossings = new ArrayList<>();
  private final int sites;
  private final int[] fallback;

  /** Brings the coefficients near 1, where the solver's tolerances are meant to work. */
  private final double scale;

  private IntegerProgram(JoinProblem problem) {
    this.problem = problem;
    fallback = Heuristics.minimumBandwidth(problem);
    scale = 100 / Math.max(1, Loads.of(problem, fallback).nanos());
    Variable aligning = model.addVariable().lower(0).weight(1);
    Variable comparing = model.addVariable().lower(0).weight(1);
    Network network = problem.rates().network();
    sites = network == null ? 0 : network.sites();
    if (sites > 0) {
      Variable crossing = model.addVariable().lower(0).weight(1);
      IntStream.range(0, sites * sites)
          .forEach(link -> crossings.add(model.addExpression().set(crossing, -1).upper(0)));
    }
    for (int node = 0; node < problem.nodes(); node++) {
      sends.add(model.addExpression().set(aligning, -1).upper(0));
      receives.add(model.addExpression().set(aligning, -1).upper(0));
      compares.add(model.addExpression().set(comparing, -1).upper(0));
      if (Double.isFinite(problem.cellCap())) {
        shares.add(model.addExpression().upper(1));
      }
    }
  }

  static int[] exact(JoinProblem problem, Duration budget) {
    return fits(problem, problem.size())
        ? solve(problem, IntStream.range(0, problem.size()).mapToObj(List::of).toList(), budget)
        : coarse(problem, budget);
  }

  static int[] coarse(JoinProblem problem, Duration budget) {
    int binsPerNode = Math.max(1, COARSE_GROUPS / problem.nodes());
    Map<Integer, List<Integer>> groups = new TreeMap<>();
    int[] dealt = new int[problem.nodes()];
    for (int unit : Heuristics.heaviestFirst(problem)) {
      int centre = problem.units().get(unit).centreOfGravity();
      groups
          .computeIfAbsent(
              centre * binsPerNode + dealt[centre]++ % binsPerNode, bin -> new ArrayList<>())
          .add(unit);
    }
    return fits(problem, groups.size())
        ? solve(problem, List.copyOf(groups.values()), budget)
        : Heuristics.minimumBandwidth(problem);
  }

  private static boolean fits(JoinProblem problem, long groups) {
    return groups * (problem.nodes() + 4) * (groups + 4L * problem.nodes()) <= MAX_TABLEAU;
  }

  private static int[] solve(JoinProblem problem, List<List<Integer>> groups, Duration budget) {
    IntegerProgram program = new IntegerProgram(problem);
    groups.forEach(program::addGroup);
    program.model.options.time_abort = budget.toMillis();
    program.model.options.time_suffice = budget.toMillis();
    // On several threads, ojAlgo's branch and bound now and then misses the best plan.
    program.model.options.integer(IntegerStrategy.DEFAULT.withParallelism(() -> 1));
    // ojAlgo looks at its clock only between relaxations, and one of them can take many seconds.
    FutureTask<Optimisation.Result> solving = new FutureTask<>(program.model::minimise);
    Thread solver = new Thread(solving, "skewer-ilp");
    solver.setDaemon(true);
    solver.start();
    Optimisation.Result result;
    try {
      result = requireNonNull(getUninterruptibly(solving, budget.plus(budget.dividedBy(10))));
    } catch (TimeoutException | ExecutionException e) {
      solving.cancel(true);
      return program.fallback;
    }
    int[] assignment = program.fallback.clone();
    for (Option option : result.getState().isFeasible() ? program.options : List.<Option>of()) {
      if (result.doubleValue(option.variable) > 0.5) {
        option.units.forEach(unit -> assignment[unit] = option.choice);
      }
    }
    return Heuristics.cheapest(problem, List.of(assignment, program.fallback));
  }

  private void addGroup(List<Integer> units) {
    List<Integer> choices = new ArrayList<>(problem.sharedChoices(units.get(0)));
    units.forEach(unit -> choices.retainAll(problem.sharedChoices(unit)));
    IntStream.range(0, problem.nodes()).forEach(choices::add);
    Expression exactlyOne = model.addExpression().level(1);
    for (int choice : choices) {
      Variable chosen = model.addVariable().binary();
      options.add(new Option(units, choice, options.size() + (sites > 0 ? 3 : 2)));
      exactlyOne.set(chosen, 1);
      Loads loads = new Loads(problem);
      units.forEach(unit -> loads.add(unit, choice));
      for (int link = 0; link < crossings.size(); link++) {
        crossings.get(link).set(chosen, scale * loads.crossing(link / sites, link % sites));
      }
      for (int node = 0; node < problem.nodes(); node++) {
        sends.get(node).set(chosen, scale * loads.send(node));
        receives.get(node).set(chosen, scale * loads.receive(node));
        compares.get(node).set(chosen, scale * loads.compare(node));
        if (!shares.isEmpty()) {
          shares.get(node).set(chosen, loads.cells(node) / problem.cellCap());
        }
      }
    }
  }
}
