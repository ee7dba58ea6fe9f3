package dev.skewer.adapter.coordinator;

import com.google.common.math.LongMath;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.RowSorter;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.rel.BatchSort;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.calcite.rel.RelFieldCollation;

/** ORDER BY, OFFSET and LIMIT over a stream of batches. */
final class Sorting {
  private Sorting() {}

  static BatchStream apply(
      BatchSort sort, BatchStream input, List<ColumnType> types, QueryContext context) {
    long wanted = LongMath.saturatedAdd(sort.skipped(), sort.limit());
    if (sort.getCollation().getFieldCollations().isEmpty()) {
      return limit(input, sort.skipped(), wanted);
    }
    List<Batch> held = new ArrayList<>();
    QueryContext.Reservation memory = context.reservation();
    AtomicLong rows = new AtomicLong();
    input.drain(
        batch -> {
          held.add(batch.materialized());
          memory.add(2 * batch.heapBytes());
          // Under a LIMIT, only the best rows so far need be kept.
          if (rows.addAndGet(batch.size()) / 2 > Math.max(wanted, Batch.LARGE_ROWS)) {
            Batch best = sorted(sort, Batch.concat(held, types), wanted).materialized();
            held.clear();
            held.add(best);
            rows.set(best.size());
            memory.resize(2 * best.heapBytes());
          }
        });
    return limit(
        BatchStream.of(sorted(sort, Batch.concat(held, types), wanted).split(Batch.LARGE_ROWS)),
        sort.skipped(),
        wanted);
  }

  private static Batch sorted(BatchSort sort, Batch rows, long wanted) {
    List<RowSorter.Key> keys =
        sort.getCollation().getFieldCollations().stream()
            .map(
                key ->
                    new RowSorter.Key(
                        rows.column(key.getFieldIndex()),
                        key.direction.isDescending(),
                        key.nullDirection == RelFieldCollation.NullDirection.FIRST))
            .toList();
    return rows.select(RowSorter.order(keys, rows.size()), (int) Math.min(wanted, rows.size()));
  }

  /**
   * The rows from position {@code from} up to {@code to}. Reaching that stops the work behind them.
   */
  private static BatchStream limit(BatchStream input, long from, long to) {
    AtomicLong seen = new AtomicLong();
    return input.through(
        () -> {
          Batch batch = seen.get() < to ? input.next() : null;
          if (batch == null) {
            input.close();
            return null;
          }
          long start = seen.getAndAdd(batch.size());
          return batch.range(
              (int) Math.min(batch.size(), Math.max(0, from - start)),
              (int) Math.min(batch.size(), to - start));
        });
  }
}
