package dev.skewer.node.operator.join;

import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.protocol.DistanceHistogram;
import dev.skewer.node.protocol.JoinSpec;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Counts the pairs of a similarity join by distance. All its threads on a node share one. */
final class DistanceTally {
  private static final int BINS = 50;

  private final double limit;
  private final @Nullable String unit;

  /** How many of that unit make one of those that distances come in. */
  private final double scale;

  private final AtomicLongArray pairs = new AtomicLongArray(BINS);

  private DistanceTally(Factor factor) {
    this.limit = farthest(factor);
    this.scale = factor instanceof Factor.Cap cap ? cap.perDegree() : 1;
    String onSphere = scale == 1 ? "degrees" : "metres";
    this.unit = factor instanceof Factor.Cap ? onSphere : null;
  }

  /** Null unless it was asked for, all pairs get found, and their distances have a finite range. */
  static @Nullable DistanceTally of(JoinSpec spec) {
    if (!(spec.method() instanceof JoinSpec.Similarity similarity)
        || !spec.watches(JoinSpec.Watch.DISTANCES)
        || !spec.kind().yieldsPairs()) {
      return null;
    }
    DistanceTally tally = new DistanceTally(similarity.shape().factors().get(0));
    return tally.limit > 0 && Double.isFinite(tally.limit * BINS) ? tally : null;
  }

  /** In degrees for any cap, as {@link ShapeFilter#distances} measures. */
  private static double farthest(Factor factor) {
    if (factor instanceof Factor.Cap cap) {
      return Math.min(180, cap.degrees());
    } else if (factor instanceof Factor.Ball ball) {
      return ball.radius();
    } else if (factor instanceof Factor.EarthMover mover) {
      return mover.radius();
    } else if (factor instanceof Factor.Hamming hamming) {
      return hamming.differing();
    }
    Factor.Flat flat = (Factor.Flat) factor;
    return flat.distance(
        IntStream.range(0, flat.width())
            .mapToDouble(
                axis -> Math.max(Math.abs(flat.lowest(axis)), Math.abs(flat.highest(axis))))
            .toArray());
  }

  void add(double[] distances, int count) {
    long[] found = new long[BINS];
    for (int i = 0; i < count; i++) {
      found[Math.min(BINS - 1, (int) (distances[i] * BINS / limit))]++;
    }
    for (int bin = 0; bin < BINS; bin++) {
      pairs.addAndGet(bin, found[bin]);
    }
  }

  DistanceHistogram histogram() {
    return new DistanceHistogram(
        limit * scale, unit, IntStream.range(0, BINS).mapToObj(pairs::get).toList());
  }
}
