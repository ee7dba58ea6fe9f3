package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A buffer of pairs of row numbers, which kernels fill and which empties itself into a consumer.
 */
public final class Pairs {
  static final int CAPACITY = Batch.ROWS;

  private static final int SHORT_RANGE = 3;

  final int[] probeRows = new int[CAPACITY];
  final int[] buildRows = new int[CAPACITY];
  int count;

  /** Pairs that a kernel looked at closely, whether or not they matched. */
  long candidates;

  private final boolean firstMatchOnly;
  private final Consumer<Pairs> consumer;

  private final boolean @Nullable [] settled;

  Pairs(boolean firstMatchOnly, Consumer<Pairs> consumer) {
    this(firstMatchOnly, null, consumer);
  }

  Pairs(boolean firstMatchOnly, boolean @Nullable [] settled, Consumer<Pairs> consumer) {
    this.settled = settled;
    this.firstMatchOnly = firstMatchOnly;
    this.consumer = consumer;
  }

  /** Whether a kernel may stop at each probe row's first match, as for EXISTS. */
  boolean firstMatchOnly() {
    return firstMatchOnly;
  }

  /**
   * Whether it only matters that a build row has some match, and one is known. Whoever found that
   * also takes the later rows with its key.
   */
  boolean isSettled(int buildRow) {
    return settled != null && settled[buildRow];
  }

  void add(int probeRow, int buildRow) {
    probeRows[count] = probeRow;
    buildRows[count] = buildRow;
    if (++count == CAPACITY) {
      flush();
    }
  }

  /** Pairs a row with {@code rows[from]} up to {@code rows[to]}. */
  void addRange(int probeRow, int[] rows, int from, int to) {
    if (to - from > SHORT_RANGE
        || from + SHORT_RANGE > rows.length
        || count + SHORT_RANGE >= CAPACITY) {
      for (int at = from; at < to; at++) {
        add(probeRow, rows[at]);
      }
      return;
    }
    // Writing a fixed number and keeping some spares a loop whose length cannot be predicted.
    for (int i = 0; i < SHORT_RANGE; i++) {
      probeRows[count + i] = probeRow;
      buildRows[count + i] = rows[from + i];
    }
    count += to - from;
  }

  /** Keeps only the pairs at the first {@code kept} of {@code positions}, which ascend. */
  void retain(int[] positions, int kept) {
    for (int i = 0; i < kept; i++) {
      probeRows[i] = probeRows[positions[i]];
      buildRows[i] = buildRows[positions[i]];
    }
    count = kept;
  }

  void flush() {
    if (count > 0) {
      consumer.accept(this);
      count = 0;
    }
  }
}
