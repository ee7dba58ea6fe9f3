package dev.skewer.costmodel.cost;
import org.jspecify.annotations.Nullable;

import com.google.common.primitives.Doubles;

/**
 * Each node's sending, receiving and comparing time under an assignment, in nanoseconds.
 *
 * <p>The cost is equation 8 of Duggan et al. Links are full duplex, so aligning the data takes as
 * long as the busiest sender or receiver needs, and comparing as long as the busiest node needs:
 *
 * <pre>
 *   cost = max(send, receive over all nodes) + max(compare over all nodes)
 * </pre>
 *
 * <p>Units can be added and removed one at a time, so that searches can try many moves. For a
 * join across engines the cost is that of {@link EngineLoads}.
 */
public final class Loads {
  /** Makes a search prefer moving fewer bytes among plans that are otherwise equal. */
  private static final double TRAFFIC_WEIGHT = 0.02;

  /** A cell beyond a node's cap costs more than any honest use of it could. */
  private static final double NANOS_PER_EXCESS_CELL = 1e5;

  private final JoinProblem problem;
  private final double cellCap;
  private final double[] send;
  private final double[] receive;
  private final double[] compare;
  private final double[] cells;
  private final JoinProblem.Effects adding;
  private final JoinProblem.Effects removing;
  private final @Nullable EngineLoads engines;

  public Loads(JoinProblem problem) {
    this.problem = problem;
    cellCap = problem.cellCap();
    send = new double[problem.nodes()];
    receive = new double[problem.nodes()];
    compare = new double[problem.nodes()];
    cells = new double[problem.nodes()];
    adding = effects(1);
    removing = effects(-1);
    engines = problem.engines() == null ? null : new EngineLoads(problem.engines());
  }

  /** The loads when each unit gets its {@link Choice}. */
  public static Loads of(JoinProblem problem, int[] assignment) {
    Loads loads = new Loads(problem);
    for (int unit = 0; unit < assignment.length; unit++) {
      loads.add(unit, assignment[unit]);
    }
    return loads;
  }

  public void add(int unit, int choice) {
    problem.apply(problem.units().get(unit), choice, adding);
    if (engines != null) {
      engines.change(problem.units().get(unit), choice, 1);
    }
  }

  public void remove(int unit, int choice) {
    problem.apply(problem.units().get(unit), choice, removing);
    if (engines != null) {
      engines.change(problem.units().get(unit), choice, -1);
    }
  }

  public double send(int node) {
    return send[node];
  }

  public double receive(int node) {
    return receive[node];
  }

  public double compare(int node) {
    return compare[node];
  }

  public double cells(int node) {
    return cells[node];
  }

  /** The cost if this node were the busiest in every way. */
  public double costAt(int node) {
    return engines != null ? engines.costAt(node) : Math.max(send[node], receive[node]) + compare[node];
  }

  /** The predicted time. */
  public double nanos() {
    return engines != null ? engines.nanos() : Math.max(max(send), max(receive)) + max(compare);
  }

  /** What planners minimise: the time, and a penalty for passing the cap. */
  public double cost() {
    return nanos() + penalty();
  }

  /**
   * The cost with each maximum replaced by a 32-norm. A plain maximum ignores every move that does
   * not touch the busiest node, which leaves a local search nothing to climb.
   */
  public double smoothedCost() {
    if (engines != null) {
      return engines.smoothedCost();
    }
    double network = Math.max(max(send), max(receive));
    double busiest = max(compare);
    double perNetwork = network > 1e-3 ? 1 / network : 0;
    double perBusiest = busiest > 1e-3 ? 1 / busiest : 0;
    double networkPowers = 0;
    double comparePowers = 0;
    double traffic = 0;
    for (int node = 0; node < send.length; node++) {
      networkPowers += power32(send[node] * perNetwork) + power32(receive[node] * perNetwork);
      comparePowers += power32(compare[node] * perBusiest);
      traffic += send[node];
    }
    return network * root32(networkPowers)
        + busiest * root32(comparePowers)
        + TRAFFIC_WEIGHT * traffic / send.length
        + penalty();
  }

  private double penalty() {
    double excess = 0;
    for (int node = 0; node < cells.length && cellCap < Double.POSITIVE_INFINITY; node++) {
      excess += Math.max(0, cells[node] - cellCap);
    }
    return NANOS_PER_EXCESS_CELL * excess;
  }

  private JoinProblem.Effects effects(int sign) {
    double perByte = sign * problem.rates().nanosPerByte();
    double[] slowness = Doubles.toArray(problem.rates().slowness());
    return new JoinProblem.Effects() {
      @Override
      public void move(int from, int to, double bytes) {
        send[from] += perByte * bytes;
        receive[to] += perByte * bytes;
      }

      @Override
      public void join(int node, double joinedCells, double nanos) {
        compare[node] += sign * nanos * slowness[node];
        cells[node] += sign * joinedCells;
      }
    };
  }

  private static double max(double[] values) {
    double max = 0;
    for (double value : values) {
      max = value > max ? value : max;
    }
    return max;
  }

  /**
   * Takes a share of at most 1. A small one counts as nothing, which also avoids slow subnormal
   * numbers.
   */
  private static double power32(double share) {
    double square = share > 0.01 ? share * share : 0;
    double fourth = square * square;
    double eighth = fourth * fourth;
    double sixteenth = eighth * eighth;
    return sixteenth * sixteenth;
  }

  private static double root32(double x) {
    return Math.sqrt(Math.sqrt(Math.sqrt(Math.sqrt(Math.sqrt(x)))));
  }
}
