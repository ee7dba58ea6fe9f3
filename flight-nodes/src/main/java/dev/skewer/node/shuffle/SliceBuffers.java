package dev.skewer.node.shuffle;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchBuilder;
import dev.skewer.node.runtime.QueryContext;
import org.jspecify.annotations.Nullable;

/** One thread's partly filled slices. Rows collect here until they make a batch worth holding. */
public final class SliceBuffers {
  private final Slices slices;
  private final @Nullable BatchBuilder[] buffers;
  private final QueryContext.Reservation memory;
  private long bufferedBytes;

  public SliceBuffers(Slices slices, QueryContext query) {
    this.slices = slices;
    this.buffers = new BatchBuilder[slices.units()];
    this.memory = query.reservation();
  }

  /** Puts the whole batch in a unit, without a copy unless it is small. */
  void add(int unit, Batch batch) {
    if (batch.size() >= Batch.ROWS) {
      slices.add(unit, batch);
    } else {
      add(unit, batch, Batch.sequence(0, batch.size()), 0, batch.size());
    }
  }

  /** Puts {@code rows[from]} up to {@code rows[to]} in a unit. */
  void add(int unit, Batch batch, int[] rows, int from, int to) {
    BatchBuilder buffer = buffers[unit];
    if (buffer == null) {
      buffer = new BatchBuilder(slices.types(), 0);
      buffers[unit] = buffer;
    }
    bufferedBytes -= buffer.heapBytes();
    buffer.add(batch, rows, from, to);
    bufferedBytes += buffer.heapBytes();
    if (buffer.size() >= Batch.LARGE_ROWS / 4) {
      flush(unit);
    }
  }

  /** Puts each row in its own unit. */
  void scatter(Batch batch, int[] unitOfRow) {
    int[] ends = new int[buffers.length + 1];
    for (int unit : unitOfRow) {
      ends[unit + 1]++;
    }
    if (ends[unitOfRow[0] + 1] == batch.size()) {
      add(unitOfRow[0], batch);
      return;
    }
    for (int unit = 1; unit < ends.length; unit++) {
      ends[unit] += ends[unit - 1];
    }
    int[] rows = new int[unitOfRow.length];
    for (int row = 0; row < rows.length; row++) {
      rows[ends[unitOfRow[row]]++] = row;
    }
    for (int unit = 0, from = 0; unit < buffers.length; from = ends[unit++]) {
      if (ends[unit] > from) {
        add(unit, batch, rows, from, ends[unit]);
      }
    }
  }

  /** Reserves what the buffers hold now. */
  public void account() {
    memory.resize(bufferedBytes);
  }

  /** Hands all buffered rows to the slices. */
  public void flush() {
    memory.close();
    for (int unit = 0; unit < buffers.length; unit++) {
      flush(unit);
    }
  }

  private void flush(int unit) {
    BatchBuilder buffer = buffers[unit];
    if (buffer != null) {
      bufferedBytes -= buffer.heapBytes();
      slices.add(unit, buffer.build());
      buffers[unit] = null;
    }
  }
}
