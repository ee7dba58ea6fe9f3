package dev.skewer.costmodel.partition;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The adaptive radix partitioning of Rödiger et al. Keys are counted in many buckets by their most
 * significant bits, and neighbouring buckets are combined until a unit is large enough:
 *
 * <pre>
 *   counts  90  40   5   3   2   0  20  15     target 30
 *   unit     0   1   2   2   2   2   2   3
 * </pre>
 *
 * <p>Unlike hashing this keeps near keys together, so data that happens to lie on the nodes in key
 * ranges, by time of loading say, need not move. A full bucket gets a unit to itself, which lets a
 * planner broadcast the few cells that meet a hot key.
 *
 * @param shift a key's bucket is {@code key >> shift}
 * @param firstBucket the bucket that {@code unitOfBucket[0]} is for
 */
public record AdaptiveRadix(int shift, long firstBucket, int[] unitOfBucket) {
  /** One node's counts of one side's keys, at whatever resolution suited it. */
  public record Histogram(int shift, long firstBucket, long[] counts) {
    long lastBucket() {
      return firstBucket + counts.length - 1;
    }
  }

  private static final int MAX_BUCKETS = 4096;

  /**
   * A bucket of many keys with this many units' worth of cells on both sides cannot be balanced.
   */
  private static final int MAX_UNITS_IN_A_BUCKET = 8;

  /** Null if the leading bits do not tell the keys apart, so that hashing must. */
  public static @Nullable AdaptiveRadix of(List<Histogram> left, List<Histogram> right, int units) {
    List<Histogram> all = Stream.concat(left.stream(), right.stream()).toList();
    if (all.isEmpty()) {
      return null;
    }
    int finest = all.stream().mapToInt(Histogram::shift).max().orElseThrow();
    long first =
        all.stream().mapToLong(h -> h.firstBucket >> (finest - h.shift)).min().orElseThrow();
    long last =
        all.stream().mapToLong(h -> h.lastBucket() >> (finest - h.shift)).max().orElseThrow();
    int coarser = 0;
    while (Long.compareUnsigned((last >> coarser) - (first >> coarser), MAX_BUCKETS) >= 0) {
      coarser++;
    }
    int buckets = (int) ((last >> coarser) - (first >> coarser)) + 1;
    long[] leftCounts = merge(left, finest + coarser, first >> coarser, buckets);
    long[] rightCounts = merge(right, finest + coarser, first >> coarser, buckets);
    double target =
        (double) (Arrays.stream(leftCounts).sum() + Arrays.stream(rightCounts).sum()) / units;
    int[] unitOfBucket = new int[buckets];
    long filled = 0;
    for (int bucket = 0, unit = 0; bucket < buckets; bucket++) {
      long count = leftCounts[bucket] + rightCounts[bucket];
      if ((double) Math.min(leftCounts[bucket], rightCounts[bucket])
          > MAX_UNITS_IN_A_BUCKET * target) {
        return null;
      }
      if (filled > 0 && count > 0 && (double) (filled + count) > target) {
        unit++;
        filled = 0;
      }
      unitOfBucket[bucket] = unit;
      filled += count;
    }
    return new AdaptiveRadix(finest + coarser, first >> coarser, unitOfBucket);
  }

  private static long[] merge(
      List<Histogram> histograms, int shift, long firstBucket, int buckets) {
    long[] counts = new long[buckets];
    for (Histogram histogram : histograms) {
      for (int i = 0; i < histogram.counts.length; i++) {
        counts[(int) (((histogram.firstBucket + i) >> (shift - histogram.shift)) - firstBucket)] +=
            histogram.counts[i];
      }
    }
    return counts;
  }
}
