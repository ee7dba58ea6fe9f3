package dev.skewer.adapter.exec.join.partition;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class KeyHistogramsTest {
  /** Rows on one node, with these counts in buckets of 16 keys, and these smallest hashes. */
  private static PartitionedRows surveyed(long firstBucket, long[] counts, long... hashes) {
    long[] cells = {Arrays.stream(counts).sum()};
    Report.Slices slices =
        new Report.Slices(cells, cells, 0, new Survey.Spread(4, firstBucket, counts, hashes));
    return PartitionedRows.held(
        List.of("n0"), 0, 1, List.of(ColumnType.BIGINT), Map.of("n0", slices));
  }

  @Test
  void aSidesRangeRulesOutTheOthersBucketsBeyondIt() {
    UnitMapping.Sieve range = KeyHistograms.range(surveyed(2, new long[] {1, 1}));

    assertThat(List.of(range.lowest(), range.highest())).containsExactly(32L, 63L);
    assertThat(KeyHistograms.shareInRange(surveyed(1, new long[] {10, 20, 30, 40}), range))
        .isEqualTo(0.5);
  }

  @Test
  void theHashesInCommonGiveTheShareOfKeysThatMatch() {
    assertThat(
            KeyHistograms.shareMatched(
                surveyed(0, new long[] {4}, 1, 2, 3, 4), surveyed(0, new long[] {2}, 2, 9)))
        .isEqualTo(0.25);
  }

  @Test
  void keysThatAreSpreadGetAPartitionThatKeepsTheirOrder() {
    long[] even = new long[64];
    Arrays.fill(even, 100);
    Partition partition = KeyHistograms.partition(surveyed(0, even), surveyed(0, even), 4, 4);

    assertThat(partition.units()).isEqualTo(4);
    assertThat(((Partition.Radix) partition).unitOfBucket()).isSorted();
  }

  @Test
  void withoutKeysThePartitionIsAHash() {
    assertThat(KeyHistograms.partition(surveyed(0, new long[0]), surveyed(0, new long[0]), 4, 8))
        .isEqualTo(new Partition.Hashed(8, List.of()));
  }
}
