package dev.skewer.adapter.exec.join.partition;

import com.google.common.primitives.Longs;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.costmodel.partition.AdaptiveRadix;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What can be concluded from rows that were held with a {@link Survey.KeySpread} of their keys. */
public final class KeyHistograms {
  private KeyHistograms() {}

  /** The adaptive radix partition of Rödiger et al., or a hash if the keys do not suit that. */
  static Partition partition(
      PartitionedRows left, PartitionedRows right, int radixUnits, int hashUnits) {
    AdaptiveRadix radix = AdaptiveRadix.of(histograms(left), histograms(right), radixUnits);
    return radix == null
        ? new Partition.Hashed(hashUnits, List.of())
        : new Partition.Radix(radix.shift(), radix.firstBucket(), radix.unitOfBucket());
  }

  static List<AdaptiveRadix.Histogram> histograms(PartitionedRows side) {
    return side.findings(Survey.Spread.class).stream()
        .filter(spread -> spread.counts().length > 0)
        .map(
            spread ->
                new AdaptiveRadix.Histogram(spread.shift(), spread.firstBucket(), spread.counts()))
        .toList();
  }

  /**
   * The range of the side's first key, as a sieve for the other side. The side must have some key.
   */
  static UnitMapping.Sieve range(PartitionedRows side) {
    long lowest = Long.MAX_VALUE;
    long highest = Long.MIN_VALUE;
    for (AdaptiveRadix.Histogram node : histograms(side)) {
      lowest = Math.min(lowest, start(node, 0));
      highest = Math.max(highest, start(node, node.counts().length) - 1);
    }
    return new UnitMapping.Sieve(lowest, highest, new byte[0]);
  }

  /** The share of the side's rows that lie in buckets which meet the range. */
  static double shareInRange(PartitionedRows side, UnitMapping.Sieve range) {
    long outside = 0;
    for (AdaptiveRadix.Histogram node : histograms(side)) {
      for (int i = 0; i < node.counts().length; i++) {
        if (start(node, i) > range.highest() || start(node, i + 1) - 1 < range.lowest()) {
          outside += node.counts()[i];
        }
      }
    }
    return 1 - (double) outside / (double) side.totalCells();
  }

  private static long start(AdaptiveRadix.Histogram histogram, int bucket) {
    return (histogram.firstBucket() + bucket) << histogram.shift();
  }

  /**
   * The share of one side's distinct keys that the other has too. Each node lists its keys'
   * smallest hashes, and the share is taken among the hashes below which every list is complete.
   */
  public static double shareMatched(PartitionedRows own, PartitionedRows other) {
    List<long[]> owns =
        own.findings(Survey.Spread.class).stream().map(Survey.Spread::smallestHashes).toList();
    List<long[]> others =
        other.findings(Survey.Spread.class).stream().map(Survey.Spread::smallestHashes).toList();
    long complete =
        Stream.concat(owns.stream(), others.stream())
            .filter(hashes -> hashes.length == Survey.SMALLEST_HASHES)
            .mapToLong(Longs::max)
            .min()
            .orElse(Long.MAX_VALUE);
    Set<Long> theirs =
        others.stream().flatMapToLong(Arrays::stream).boxed().collect(Collectors.toSet());
    return owns.stream()
        .flatMapToLong(Arrays::stream)
        .filter(hash -> hash <= complete)
        .distinct()
        .mapToDouble(hash -> theirs.contains(hash) ? 1 : 0)
        .average()
        .orElse(1);
  }
}
