package dev.skewer.node.protocol;

import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * How many of a similarity join's pairs lie at each distance, by the shape's first factor.
 *
 * @param limit the greatest distance that the factor allows
 * @param unit "degrees", "metres", or null for the coordinates' own
 * @param pairs by bin; the bins divide 0 to {@code limit} evenly, and the last includes its end
 */
public record DistanceHistogram(double limit, @Nullable String unit, List<Long> pairs) {
  /** The histogram of two nodes' parts in one join. */
  public DistanceHistogram plus(DistanceHistogram other) {
    return new DistanceHistogram(
        limit,
        unit,
        IntStream.range(0, pairs.size())
            .mapToObj(bin -> pairs.get(bin) + other.pairs.get(bin))
            .toList());
  }

  /** Where a bin starts, and the one before it ends. */
  public double edge(int bin) {
    return limit * bin / pairs.size();
  }
}
