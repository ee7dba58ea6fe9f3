package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A buffer of pairs of row numbers, which kernels fill and which empties itself into a consumer.
 */
public final class Pairs {
  static final int CAPACITY = Batch.ROWS;

  private static final int SHORT_RANGE = 4;

  final int[] probeRows;
  final int[] buildRows;
  int count;

  /** Pairs that a kernel looked at closely, whether or not they matched. */
  long candidates;

  /**
   * What a search for the nearest matches needs to know.
   *
   * @param count how many each probe row needs
   * @param keys by probe row, how far to search. The kernel lowers each to what it has found.
   * @param condition keeps the pairs that pass the rest of ON, if there is a rest
   */
  record Search(long count, double[] keys, @Nullable Consumer<Pairs> condition) {
    void test(Pairs pairs) {
      if (condition != null) {
        condition.accept(pairs);
      }
    }
  }

  /** Set for a {@link NearestKernel}, whose pairs have passed all of ON. */
  @Nullable Search search;

  private final boolean firstMatchOnly;
  private final Consumer<Pairs> consumer;

  private final boolean @Nullable [] settled;

  Pairs(long most, Consumer<Pairs> consumer) {
    this(most, false, null, consumer);
  }

  /** {@code most} is how many pairs there could be, so that a tiny unit needs no large buffer. */
  Pairs(long most, boolean firstMatchOnly, boolean @Nullable [] settled, Consumer<Pairs> consumer) {
    this(
        new int[(int) Math.min(CAPACITY, most + 1)],
        new int[(int) Math.min(CAPACITY, most + 1)],
        firstMatchOnly,
        settled,
        consumer);
  }

  /** Wraps pairs that are known already. The result can only be read. */
  static Pairs of(int[] probeRows, int[] buildRows, int count) {
    Pairs pairs = new Pairs(probeRows, buildRows, false, null, unused -> {});
    pairs.count = count;
    return pairs;
  }

  private Pairs(
      int[] probeRows,
      int[] buildRows,
      boolean firstMatchOnly,
      boolean @Nullable [] settled,
      Consumer<Pairs> consumer) {
    this.probeRows = probeRows;
    this.buildRows = buildRows;
    this.settled = settled;
    this.firstMatchOnly = firstMatchOnly;
    this.consumer = consumer;
  }

  /** Whether every match counts, so that a kernel need not look at what it has found. */
  boolean wantsAll() {
    return !firstMatchOnly && settled == null;
  }

  /**
   * For a kernel that writes to the arrays itself: leaves room for more than this many, at most one
   * for each probe row.
   */
  void makeRoom(int more) {
    if (count + more >= probeRows.length) {
      flush();
    }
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
    if (++count == probeRows.length) {
      flush();
    }
  }

  /** Pairs a row with {@code rows[from]} up to {@code rows[to]}. */
  void addRange(int probeRow, int[] rows, int from, int to) {
    if (to - from > SHORT_RANGE
        || from + SHORT_RANGE > rows.length
        || count + SHORT_RANGE >= probeRows.length) {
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

  /** As {@link #addRange}, for the rows {@code from} up to {@code to} themselves. */
  void addSequence(int probeRow, int from, int to) {
    for (int at = from; at < to; at += SHORT_RANGE) {
      if (count + SHORT_RANGE >= probeRows.length) {
        for (int row = at; row < Math.min(to, at + SHORT_RANGE); row++) {
          add(probeRow, row);
        }
        continue;
      }
      for (int i = 0; i < SHORT_RANGE; i++) {
        probeRows[count + i] = probeRow;
        buildRows[count + i] = at + i;
      }
      count += Math.min(SHORT_RANGE, to - at);
    }
  }

  /** Adds the other's pairs, whose numbers are places in these two lists of rows. */
  void addAll(Pairs others, int[] probeRowAt, int[] buildRowAt) {
    for (int i = 0; i < others.count; i++) {
      add(probeRowAt[others.probeRows[i]], buildRowAt[others.buildRows[i]]);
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
