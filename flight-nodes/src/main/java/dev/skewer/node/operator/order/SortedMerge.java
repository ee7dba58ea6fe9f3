package dev.skewer.node.operator.order;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.SortKey;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Merges sorted streams a batch at a time. Among the batches in hand, the one that ends lowest sets
 * a bound: no row yet to come is below it. The rows up to the bound are cut from every batch and
 * sorted together, which a radix sort does faster than a heap would row by row.
 */
public final class SortedMerge implements BatchStream {
  private static final class Cursor {
    final BatchStream stream;
    Batch batch = new Batch(0, List.of());
    int next;

    Cursor(BatchStream stream) {
      this.stream = stream;
    }

    /** False once the stream has ended. */
    boolean fill() {
      while (next == batch.size()) {
        Batch following = stream.next();
        if (following == null) {
          return false;
        }
        batch = following;
        next = 0;
      }
      return true;
    }
  }

  private final List<SortKey> keys;
  private final List<ColumnType> types;
  private final List<Cursor> cursors;

  /** The caller closes the streams. */
  public SortedMerge(List<BatchStream> streams, List<SortKey> keys, List<ColumnType> types) {
    this.keys = keys;
    this.types = types;
    this.cursors = new ArrayList<>(streams.stream().map(Cursor::new).toList());
  }

  @Override
  public @Nullable Batch next() {
    cursors.removeIf(cursor -> !cursor.fill());
    if (cursors.isEmpty()) {
      return null;
    }
    Batch bound =
        Collections.min(
                cursors,
                (a, b) ->
                    SortKey.compare(keys, a.batch, a.batch.size() - 1, b.batch, b.batch.size() - 1))
            .batch;
    List<Batch> parts = new ArrayList<>();
    for (Cursor cursor : cursors) {
      int end =
          Search.first(
              cursor.next,
              cursor.batch.size(),
              row -> SortKey.compare(keys, cursor.batch, row, bound, bound.size() - 1) > 0);
      if (end > cursor.next) {
        parts.add(cursor.batch.range(cursor.next, end));
        cursor.next = end;
      }
    }
    Batch rows = Batch.concat(parts, types);
    return parts.size() == 1 ? rows : rows.select(SortKey.order(keys, rows));
  }
}
