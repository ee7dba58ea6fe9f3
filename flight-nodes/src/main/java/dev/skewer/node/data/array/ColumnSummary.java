package dev.skewer.node.data.array;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a segment's writer learnt of one column, for estimates.
 *
 * @param smallestHashes of the distinct values, ascending; how small they get tells how many there
 *     are
 * @param sample values picked at random, as text. It serves as a histogram, in which a hot value
 *     repeats.
 */
public record ColumnSummary(long[] smallestHashes, List<@Nullable String> sample) {
  /** A summary of this size gives errors of about 6%. */
  public static final int SIZE = 256;
}
