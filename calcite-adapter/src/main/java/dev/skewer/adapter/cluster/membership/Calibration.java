package dev.skewer.adapter.cluster.membership;

import com.google.common.collect.EvictingQueue;
import com.google.common.math.Quantiles;
import dev.skewer.costmodel.cost.Rates;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The cost model's constants for this cluster: measured once, then refined by each large join. Each
 * is the median of its latest measurements, so that one pause for garbage collection does not mark
 * a node as slow.
 */
public final class Calibration {
  private static final int MEASUREMENTS_KEPT = 7;

  private final Rates assumed;
  private final Queue<Double> link = EvictingQueue.create(MEASUREMENTS_KEPT);
  private final List<Queue<Double>> nodes;
  private final AtomicBoolean measured = new AtomicBoolean();

  /** Nodes that are {@code alike}, as those of one process are, share their measurements. */
  Calibration(int nodes, boolean alike) {
    this.assumed = Rates.assumed(nodes);
    Supplier<Queue<Double>> measurements = () -> EvictingQueue.create(MEASUREMENTS_KEPT);
    this.nodes =
        alike
            ? Collections.nCopies(nodes, measurements.get())
            : Stream.generate(measurements).limit(nodes).toList();
  }

  public synchronized Rates rates() {
    return new Rates(
        median(link, assumed.nanosPerByte()), nodes.stream().map(node -> median(node, 1)).toList());
  }

  /** True for the one caller that should take the first measurement. */
  public boolean claimMeasurement() {
    return !measured.getAndSet(true);
  }

  public synchronized void noteLink(double nanosPerByte) {
    link.add(nanosPerByte);
  }

  public synchronized void noteNode(int node, double slowness) {
    nodes.get(node).add(slowness);
  }

  private static double median(Queue<Double> measurements, double otherwise) {
    return measurements.isEmpty() ? otherwise : Quantiles.median().compute(measurements);
  }
}
