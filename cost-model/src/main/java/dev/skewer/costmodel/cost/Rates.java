package dev.skewer.costmodel.cost;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * The cost model's constants for one cluster.
 *
 * @param nanosPerByte what a node's link takes to send or receive a byte
 * @param slowness for each node, its time for a piece of work over the time that {@link Comparison}
 *     gives
 */
public record Rates(double nanosPerByte, List<Double> slowness) {
  /** Flight over loopback moves about 400 MB/s. */
  private static final double LOOPBACK_NANOS_PER_BYTE = 2.5;

  /** How far one finished join moves a constant towards what it measured. */
  private static final double LEARNING_RATE = 0.4;

  /** The constants to go by until some have been measured. */
  public static Rates assumed(int nodes) {
    return new Rates(LOOPBACK_NANOS_PER_BYTE, Collections.nCopies(nodes, 1.0));
  }

  public int nodes() {
    return slowness.size();
  }

  public Rates learnLink(double measuredNanosPerByte) {
    return new Rates(blend(nanosPerByte, measuredNanosPerByte), slowness);
  }

  public Rates learnNode(int node, double measuredSlowness) {
    List<Double> learned = new ArrayList<>(slowness);
    learned.set(node, blend(slowness.get(node), measuredSlowness));
    return new Rates(nanosPerByte, List.copyOf(learned));
  }

  /**
   * A geometric mean, so that one run that was ten times too slow does not outweigh ten good ones.
   */
  private static double blend(double known, double measured) {
    return Math.pow(known, 1 - LEARNING_RATE) * Math.pow(measured, LEARNING_RATE);
  }
}
