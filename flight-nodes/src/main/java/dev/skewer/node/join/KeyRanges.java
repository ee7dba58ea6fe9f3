package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import java.util.Arrays;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.stream.IntStream;

/**
 * The least and greatest leading bits of each key in a batch. Two batches whose ranges part on any
 * key have no equal keys. Whatever stands in the place of a NULL can only widen a range.
 */
record KeyRanges(List<LongSummaryStatistics> ranges) {
  static KeyRanges of(Batch batch, List<Integer> keys) {
    return new KeyRanges(
        batch.columns(keys).stream()
            .map(key -> Arrays.stream(key.leadingBits(), 0, batch.size()).summaryStatistics())
            .toList());
  }

  boolean meets(KeyRanges other) {
    return IntStream.range(0, ranges.size())
        .allMatch(
            key ->
                ranges.get(key).getMin() <= other.ranges.get(key).getMax()
                    && other.ranges.get(key).getMin() <= ranges.get(key).getMax());
  }
}
