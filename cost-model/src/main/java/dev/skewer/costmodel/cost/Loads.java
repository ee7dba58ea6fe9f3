package dev.skewer.costmodel.cost;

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
 * <p>Adding or removing a unit costs O(nodes), so that searches can try many moves.
 */
public final class Loads {
  /** Makes a search prefer moving fewer bytes among plans that are otherwise equal. */
  private static final double TRAFFIC_WEIGHT = 0.05;

  private final JoinProblem problem;
  private final double[] send;
  private final double[] receive;
  private final double[] compare;

  public Loads(JoinProblem problem) {
    this.problem = problem;
    send = new double[problem.nodes()];
    receive = new double[problem.nodes()];
    compare = new double[problem.nodes()];
  }

  /** The loads when unit {@code u} is joined on node {@code assignment[u]}. */
  public static Loads of(JoinProblem problem, int[] assignment) {
    Loads loads = new Loads(problem);
    for (int unit = 0; unit < assignment.length; unit++) {
      loads.add(unit, assignment[unit]);
    }
    return loads;
  }

  public void add(int unit, int node) {
    change(unit, node, 1);
  }

  public void remove(int unit, int node) {
    change(unit, node, -1);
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

  public double cost() {
    return Math.max(Doubles.max(send), Doubles.max(receive)) + Doubles.max(compare);
  }

  /**
   * The cost with each maximum replaced by a 32-norm. A plain maximum ignores every move that does
   * not touch the busiest node, which leaves a local search nothing to climb.
   */
  public double smoothedCost() {
    double network = Math.max(Doubles.max(send), Doubles.max(receive));
    double busiest = Doubles.max(compare);
    double networkPowers = 0;
    double comparePowers = 0;
    double traffic = 0;
    for (int node = 0; node < send.length; node++) {
      networkPowers +=
          network > 0 ? power32(send[node] / network) + power32(receive[node] / network) : 0;
      comparePowers += busiest > 0 ? power32(compare[node] / busiest) : 0;
      traffic += send[node];
    }
    return network * root32(networkPowers)
        + busiest * root32(comparePowers)
        + TRAFFIC_WEIGHT * traffic / send.length;
  }

  private void change(int unit, int node, int sign) {
    for (int source = 0; source < send.length; source++) {
      if (source != node) {
        double nanos = sign * problem.rates().perByte() * (double) problem.bytesOn(unit, source);
        send[source] += nanos;
        receive[node] += nanos;
      }
    }
    compare[node] += sign * problem.work(unit);
  }

  private static double power32(double x) {
    double square = x * x;
    double fourth = square * square;
    double eighth = fourth * fourth;
    double sixteenth = eighth * eighth;
    return sixteenth * sixteenth;
  }

  private static double root32(double x) {
    return Math.sqrt(Math.sqrt(Math.sqrt(Math.sqrt(Math.sqrt(x)))));
  }
}
