package dev.skewer.optimizer.statistics;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Maps;
import com.google.common.collect.Multiset;
import com.google.common.collect.Sets;
import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.operator.expr.Condition;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One stored column: how many distinct values it has, and a sample in which each segment has its
 * share.
 */
public record ColumnStatistics(
    ColumnType type, double distinct, long[] smallestHashes, Column sample) {
  /** Fewer values in view than this say too little about how two columns overlap. */
  private static final int MIN_COMPARED = 32;

  /** Merges the summaries of segments, each of which still has this many cells. */
  static ColumnStatistics of(ColumnType type, List<ColumnSummary> summaries, long[] cells) {
    long[] hashes =
        summaries.stream()
            .flatMapToLong(summary -> Arrays.stream(summary.smallestHashes()))
            .sorted()
            .distinct()
            .limit(ColumnSummary.SIZE)
            .toArray();
    double distinct =
        hashes.length < ColumnSummary.SIZE
            ? hashes.length
            : (hashes.length - 1) / (0.5 + (double) hashes[hashes.length - 1] / 0x1p64);
    long total = Arrays.stream(cells).sum();
    ColumnBuilder sample = new ColumnBuilder(type, 0);
    long before = 0;
    for (int segment = 0; segment < cells.length; segment++) {
      before += cells[segment];
      List<@Nullable String> texts = summaries.get(segment).sample();
      int share = (int) (Math.min(total, ColumnSummary.SIZE) * before / total) - sample.size();
      for (int i = 0; i < share; i++) {
        String text = texts.get(i * texts.size() / share);
        Values.add(sample, type, text == null ? null : ValueText.parse(text, type));
      }
    }
    return new ColumnStatistics(type, distinct, hashes, sample.build());
  }

  /** How many values of the sample pass a condition, all of whose inputs are this column. */
  public int passing(Expr condition) {
    Batch rows = new Batch(sample.size(), List.of(sample));
    return new Condition(JoinSpec.renumber(condition, column -> 0))
        .select(rows, new int[rows.size()]);
  }

  /**
   * The share of the poorer column's values that the other has too, judged by the hashes that both
   * list in full.
   */
  public double overlap(ColumnStatistics other) {
    if (other.distinct < distinct) {
      return other.overlap(this);
    }
    long[] theirs = other.smallestHashes;
    long[] compared =
        Arrays.stream(smallestHashes)
            .filter(hash -> theirs.length < ColumnSummary.SIZE || hash <= theirs[theirs.length - 1])
            .toArray();
    long shared =
        Arrays.stream(compared).filter(hash -> Arrays.binarySearch(theirs, hash) >= 0).count();
    return compared.length < MIN_COMPARED || !type.sameBitsAs(other.type)
        ? 1
        : (double) Math.max(1, shared) / compared.length;
  }

  /** The share of all pairs with the other column that are equal on a value that is hot in both. */
  public double hotPairs(ColumnStatistics other) {
    if (!type.sameBitsAs(other.type)) {
      return 0;
    }
    Map<Long, Double> theirs = other.hotValues();
    return hotValues().entrySet().stream()
        .mapToDouble(hot -> hot.getValue() * theirs.getOrDefault(hot.getKey(), 0.0))
        .sum();
  }

  /** The share of each value that the sample has more than twice, by its hash. */
  private Map<Long, Double> hotValues() {
    long[] hashes = Column.hash(List.of(sample), sample.size());
    Multiset<Long> counts = HashMultiset.create();
    IntStream.range(0, hashes.length)
        .filter(row -> !sample.isNull(row))
        .forEach(row -> counts.add(hashes[row]));
    return Maps.toMap(
        Sets.filter(counts.elementSet(), hash -> counts.count(hash) > 2),
        hash -> (double) counts.count(hash) / hashes.length);
  }
}
