package dev.skewer.jdbc.client;

import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;

/** Runs a JDBC batch. Each statement commits, so a failure says how many went before it. */
final class Batches {
  private Batches() {}

  static <T> long[] run(List<T> items, ToLongFunction<T> update) throws BatchUpdateException {
    long[] counts = new long[items.size()];
    for (int i = 0; i < counts.length; i++) {
      try {
        counts[i] = update.applyAsLong(items.get(i));
      } catch (RuntimeException e) {
        SQLException cause = SqlErrors.of(e);
        throw new BatchUpdateException(
            "statement " + (i + 1) + " of the batch: " + cause.getMessage(),
            cause.getSQLState(),
            0,
            Arrays.copyOf(counts, i),
            cause);
      }
    }
    return counts;
  }
}
