package dev.skewer.costmodel.cost;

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

  /** The constants to go by until some have been measured. */
  public static Rates assumed(int nodes) {
    return new Rates(LOOPBACK_NANOS_PER_BYTE, Collections.nCopies(nodes, 1.0));
  }

  public int nodes() {
    return slowness.size();
  }
}
