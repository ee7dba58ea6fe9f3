package dev.skewer.jdbc.client;

import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * Runs a JDBC batch. What has run stays committed, so a failure says how many statements went
 * before it.
 */
final class Batches {
  /** Enough rows to spare nearly all commits, and few enough for one request. */
  private static final int ROWS_AT_ONCE = 10_000;

  private Batches() {}

  static <T> long[] run(List<T> items, ToLongFunction<T> update) throws BatchUpdateException {
    return run(items, some -> -1, update);
  }

  /**
   * {@code insertAll} runs many items as one, or returns -1. Then they are halved, so that a bad
   * row is soon found, until {@code update} runs one alone.
   */
  static <T> long[] run(List<T> items, ToLongFunction<List<T>> insertAll, ToLongFunction<T> update)
      throws BatchUpdateException {
    long[] counts = new long[items.size()];
    for (int done = 0, step = ROWS_AT_ONCE; done < counts.length; ) {
      int size = Math.min(step, counts.length - done);
      try {
        long rows =
            size == 1
                ? update.applyAsLong(items.get(done))
                : insertAll.applyAsLong(items.subList(done, done + size));
        if (rows < 0) {
          step = size / 2;
        } else {
          Arrays.fill(counts, done, done + size, rows / size);
          done += size;
        }
      } catch (RuntimeException e) {
        SQLException cause = SqlErrors.of(e);
        throw new BatchUpdateException(
            "statement " + (done + 1) + " of the batch: " + cause.getMessage(),
            cause.getSQLState(),
            0,
            Arrays.copyOf(counts, done),
            cause);
      }
    }
    return counts;
  }
}
