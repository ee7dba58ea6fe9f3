package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import java.util.function.Consumer;

/**
 * A buffer of pairs of row numbers, which kernels fill and which empties itself into a consumer.
 */
final class Pairs {
  static final int CAPACITY = Batch.ROWS;

  final int[] probeRows = new int[CAPACITY];
  final int[] buildRows = new int[CAPACITY];
  int count;

  /** Pairs that a kernel looked at closely, whether or not they matched. */
  long candidates;

  private final boolean firstMatchOnly;
  private final Consumer<Pairs> consumer;

  Pairs(boolean firstMatchOnly, Consumer<Pairs> consumer) {
    this.firstMatchOnly = firstMatchOnly;
    this.consumer = consumer;
  }

  /** Whether a kernel may stop at each probe row's first match, as for EXISTS. */
  boolean firstMatchOnly() {
    return firstMatchOnly;
  }

  void add(int probeRow, int buildRow) {
    probeRows[count] = probeRow;
    buildRows[count] = buildRow;
    if (++count == CAPACITY) {
      flush();
    }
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
