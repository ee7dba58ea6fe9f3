package dev.skewer.adapter.cluster.membership;

import com.google.common.collect.EvictingQueue;
import com.google.common.math.Quantiles;
import com.google.common.primitives.Doubles;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.protocol.Report;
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

  /**
   * A join that moves fewer bytes is over before its plan could matter, and says little about a
   * link.
   */
  public static final long TELLING_BYTES = 4 << 20;

  /** A node that was expected to compare for less time than this says little about its speed. */
  private static final double TELLING_NANOS = 5e6;

  /**
   * A join's time includes that of whoever reads its rows, so one measurement changes an estimate
   * by at most this factor.
   */
  private static final double MAX_SURPRISE = 4;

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

  /** Refines the rates from a finished join that was planned with {@code used}. */
  public void learn(Rates used, JoinProfile profile) {
    long busiestLink =
        profile.nodes().stream()
            .mapToLong(node -> Math.max(node.sentBytes(), node.work().bytesReceived()))
            .max()
            .orElse(0);
    if (busiestLink > TELLING_BYTES && used.network() == null) {
      long nanos =
          profile.nodes().stream()
              .mapToLong(node -> node.work().receiveNanos())
              .max()
              .orElseThrow();
      noteLink((double) nanos / (double) busiestLink);
    }
    for (int node = 0; node < used.nodes(); node++) {
      Report.JoinWork work = profile.nodes().get(node).work();
      double predicted = profile.chosen().nodes().get(node).compareNanos();
      double slowness = used.slowness().get(node);
      // The work is judged without the node's speed, or one that was once taken for fast would
      // never be corrected.
      if (predicted / slowness > TELLING_NANOS && work.compareNanos() > 0) {
        double surprise = (double) work.compareNanos() / work.threads() / predicted;
        double trusted = Doubles.constrainToRange(surprise, 1 / MAX_SURPRISE, MAX_SURPRISE);
        noteNode(node, Doubles.constrainToRange(slowness * trusted, 0.02, 50));
      }
    }
  }

  private static double median(Queue<Double> measurements, double otherwise) {
    return measurements.isEmpty() ? otherwise : Quantiles.median().compute(measurements);
  }
}
