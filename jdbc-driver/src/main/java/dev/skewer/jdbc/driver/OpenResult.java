package dev.skewer.jdbc.driver;

import dev.skewer.adapter.session.Outcome;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.node.column.Values;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.avatica.Meta;
import org.jspecify.annotations.Nullable;

/** A running query, cut into frames of rows. Reaching its end, or failing, closes it. */
final class OpenResult implements AutoCloseable {
  private final List<ColumnType> types;
  private final BatchStream batches;
  private long remaining;
  private Batch batch = new Batch(0, List.of());
  private int next;

  /** {@code maxRows} of 0 or less means all. */
  OpenResult(Outcome.Rows rows, long maxRows) {
    this.types = Field.types(rows.fields());
    this.batches = rows.batches();
    this.remaining = maxRows > 0 ? maxRows : Long.MAX_VALUE;
  }

  synchronized Meta.Frame fetch(long offset) {
    List<Object> rows = new ArrayList<>();
    try {
      // Rows already in hand are not held back to wait for more.
      while (remaining > 0 && rows.size() < Batch.ROWS && (rows.isEmpty() || next < batch.size())) {
        if (next < batch.size()) {
          rows.add(row(next++));
          remaining--;
        } else {
          advance();
        }
      }
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
    if (remaining == 0) {
      close();
    }
    return Meta.Frame.create(offset, remaining == 0, rows);
  }

  private void advance() {
    Batch following = batches.next();
    if (following == null) {
      remaining = 0;
    } else {
      batch = following;
      next = 0;
    }
  }

  private @Nullable Object[] row(int row) {
    @Nullable Object[] values = new Object[types.size()];
    for (int column = 0; column < values.length; column++) {
      values[column] = Values.get(batch.column(column), types.get(column), row);
    }
    return values;
  }

  @Override
  public synchronized void close() {
    batches.close();
  }
}
