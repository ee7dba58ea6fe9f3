package dev.skewer.jdbc.driver;

import dev.skewer.adapter.sql.session.Outcome;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.avatica.Meta;
import org.jspecify.annotations.Nullable;

/** A running query, cut into frames of rows. Reaching its end, or failing, closes it. */
final class OpenResult implements AutoCloseable {
  /** A frame ends with the row that takes it beyond this, so a small client can read any result. */
  private static final long FRAME_BYTES = 1 << 20;

  /** About what a value costs a client, besides its text. */
  private static final int VALUE_BYTES = 16;

  private final List<ColumnType> types;
  private final BatchStream batches;
  private long remaining;
  private Batch batch = new Batch(0, List.of());
  private int next;
  private long position;

  /** {@code maxRows} of 0 or less means all. */
  OpenResult(Outcome.Rows rows, long maxRows) {
    this.types = Field.types(rows.fields());
    this.batches = rows.batches();
    this.remaining = maxRows > 0 ? maxRows : Long.MAX_VALUE;
  }

  synchronized Meta.Frame fetch() {
    List<Object> rows = new ArrayList<>();
    long bytes = 0;
    try {
      // Rows in hand wait for more only while they come in full batches.
      while (remaining > 0
          && bytes < FRAME_BYTES
          && (rows.isEmpty() || next < batch.size() || batch.size() >= Batch.ROWS)) {
        if (next < batch.size()) {
          bytes += bytes(next);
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
    position += rows.size();
    return new Meta.Frame(position - rows.size(), remaining == 0, rows);
  }

  private long bytes(int row) {
    long bytes = 0;
    for (int column = 0; column < types.size(); column++) {
      bytes +=
          VALUE_BYTES + (batch.column(column) instanceof BytesColumn text ? text.length(row) : 0);
    }
    return bytes;
  }

  private void advance() {
    Batch following = batches.next();
    if (following == null) {
      remaining = 0;
    } else {
      batch = following.materialized();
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
