package dev.skewer.node.store;

import com.google.common.primitives.Longs;
import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Gathers the {@link ColumnSummary} of one column as pieces are written. Threads may add at once.
 */
final class Summarizer {
  /** Longer texts are cut, since the sample is kept in the catalog. */
  private static final int MAX_TEXT = 100;

  private final ColumnType type;
  private final TreeSet<Long> smallest = new TreeSet<>();
  private final @Nullable String[] sample = new String[ColumnSummary.SIZE];
  private final SplittableRandom random = new SplittableRandom(1);
  private long threshold = Long.MAX_VALUE;
  private long rows;
  private long nextPick;

  Summarizer(ColumnType type) {
    this.type = type;
  }

  void add(Column column) {
    long[] hashes = Column.hash(List.of(column), column.size());
    synchronized (this) {
      for (int row = 0; row < hashes.length; row++) {
        if (hashes[row] < threshold
            && !column.isNull(row)
            && smallest.add(hashes[row])
            && smallest.size() > ColumnSummary.SIZE) {
          smallest.pollLast();
          threshold = smallest.last();
        }
      }
      // A reservoir: the n-th row takes a slot with a chance of SIZE in n, so the rows between
      // picks are skipped.
      for (long end = rows + hashes.length; nextPick < end; nextPick += 1 + skipped()) {
        sample[nextPick < sample.length ? (int) nextPick : random.nextInt(sample.length)] =
            text(column, (int) (nextPick - rows));
      }
      rows += hashes.length;
    }
  }

  private long skipped() {
    return nextPick + 1 < sample.length
        ? 0
        : (long)
            (Math.log(1 - random.nextDouble()) / Math.log(1 - sample.length / (nextPick + 2.0)));
  }

  synchronized ColumnSummary summary() {
    return new ColumnSummary(Longs.toArray(smallest), Arrays.stream(sample).limit(rows).toList());
  }

  private @Nullable String text(Column column, int row) {
    Object value = Values.get(column, type, row);
    if (value == null) {
      return null;
    }
    String text = ValueText.format(value);
    return text.codePointCount(0, text.length()) <= MAX_TEXT
        ? text
        : text.substring(0, text.offsetByCodePoints(0, MAX_TEXT));
  }
}
