package dev.skewer.node.runtime;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.protocol.Tally;
import java.util.HashMap;
import java.util.Map;

/**
 * One query's {@link Tally} counts in one place, by the number of the scan. Any thread may add to
 * them.
 */
public final class Tallies {
  /** Writing files is tallied under this number, as if it were a scan. */
  public static final int WRITING = -1;

  /**
   * In place of a scan's number: reading text files to find their types, while the query is
   * compiled.
   */
  public static final int TYPING = -2;

  /**
   * In place of a scan's number: the rows of all the statement's similarity joins, under the
   * setting {@code match_counts}.
   */
  public static final int MATCHING = -3;

  private Map<Integer, long[]> counts = new HashMap<>();

  public synchronized void add(int scan, Tally what, long amount) {
    counts.computeIfAbsent(scan, key -> new long[Tally.values().length])[index(what)] += amount;
  }

  /** Adds what {@link #takeAll} gave somewhere else. */
  public void addAll(Map<Integer, long[]> others) {
    others.forEach(
        (scan, amounts) -> {
          for (Tally what : Tally.values()) {
            add(scan, what, amounts[index(what)]);
          }
        });
  }

  public synchronized long get(int scan, Tally what) {
    long[] amounts = counts.get(scan);
    return amounts == null ? 0 : amounts[index(what)];
  }

  /** The counts so far, which then start again from nothing. */
  public synchronized Map<Integer, long[]> takeAll() {
    Map<Integer, long[]> taken = counts;
    counts = new HashMap<>();
    return taken;
  }

  /** Adds the time since {@code start}, which was read from {@link System#nanoTime}. */
  public void addTimeSince(int scan, long start) {
    add(scan, Tally.NANOS, System.nanoTime() - start);
  }

  /** The same batch, with the time that each column takes to be produced added to the scan's. */
  public Batch timed(int scan, Batch batch) {
    return new Batch(
        batch.size(),
        batch.width(),
        index -> {
          long start = System.nanoTime();
          Column column = batch.column(index);
          addTimeSince(scan, start);
          return column;
        });
  }

  @SuppressWarnings("EnumOrdinal") // The counts are never stored.
  private static int index(Tally what) {
    return what.ordinal();
  }
}
