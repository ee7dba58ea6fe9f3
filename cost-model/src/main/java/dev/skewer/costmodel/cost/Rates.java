package dev.skewer.costmodel.cost;

import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The cost model's constants for one cluster.
 *
 * @param nanosPerByte what a node's link takes to send or receive a byte
 * @param slowness for each node, its time for a piece of work over the time that {@link Comparison}
 *     gives
 * @param network null if all nodes are at one site
 */
public record Rates(double nanosPerByte, List<Double> slowness, @Nullable Network network) {
  public Rates(double nanosPerByte, List<Double> slowness) {
    this(nanosPerByte, slowness, null);
  }

  /** Flight over loopback moves about 400 MB/s. */
  private static final double LOOPBACK_NANOS_PER_BYTE = 2.5;

  /** The constants to go by until some have been measured. */
  public static Rates assumed(int nodes) {
    return new Rates(LOOPBACK_NANOS_PER_BYTE, Collections.nCopies(nodes, 1.0));
  }

  public int nodes() {
    return slowness.size();
  }

  /** How many times longer a byte takes between these nodes than within a site. */
  public double dearness(int from, int to) {
    return network == null ? 1 : 1 + network.betweenNodes(from, to).nanosPerByte() / nanosPerByte;
  }

  /** The rates of only these nodes, numbered in this order. */
  public Rates among(List<Integer> nodes) {
    return new Rates(
        nanosPerByte,
        nodes.stream().map(slowness::get).toList(),
        network == null ? null : network.among(nodes));
  }
}
