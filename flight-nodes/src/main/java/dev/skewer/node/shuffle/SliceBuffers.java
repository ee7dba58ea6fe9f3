package dev.skewer.node.shuffle;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.runtime.QueryContext;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One thread's partly filled slices. Rows collect here until they make a batch worth holding. */
public final class SliceBuffers {
  /** More than held slices may take, so that buffers can still fill once those spill. */
  private static final double MEMORY_SHARE = 1 - QueryContext.WORK_SHARE;

  /** The rows of the largest buffer. Beyond this, a batch's fixed cost no longer shows. */
  private static final int MAX_ROWS = Batch.LARGE_ROWS / 4;

  private final Slices slices;
  private final @Nullable BatchBuilder[] buffers;

  /** By unit, the rows in the buffers that have filled since memory last ran short. */
  private final long[] filled;

  private final QueryContext.Reservation memory;
  private long bufferedBytes;

  public SliceBuffers(Slices slices, QueryContext query) {
    this.slices = slices;
    this.buffers = new BatchBuilder[slices.units()];
    this.filled = new long[slices.units()];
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

  /**
   * Puts {@code rows[from]} up to {@code rows[to]} in a unit. Only its first buffer grows. The
   * later ones are made at their full size, which spares a copy of every row.
   */
  void add(int unit, Batch batch, int[] rows, int from, int to) {
    for (int at = from; at < to; ) {
      int capacity = (int) Math.min(MAX_ROWS, Math.max(Batch.ROWS, filled[unit] / 2));
      BatchBuilder buffer = buffers[unit];
      if (buffer == null) {
        buffer = new BatchBuilder(slices.types(), filled[unit] == 0 ? 0 : capacity);
        buffers[unit] = buffer;
      } else {
        bufferedBytes -= buffer.heapBytes();
      }
      int end = Math.min(to, at + capacity - buffer.size());
      buffer.add(batch, rows, at, end);
      bufferedBytes += buffer.heapBytes();
      at = end;
      if (buffer.size() == capacity) {
        filled[unit] += capacity;
        flush(unit);
      }
    }
  }

  /** Puts each row in its own unit, or nowhere if that is -1. */
  void scatter(Batch batch, int[] unitOfRow) {
    // Shifted by two: one for the rows that go nowhere, one to turn counts into starts.
    int[] ends = new int[buffers.length + 2];
    for (int unit : unitOfRow) {
      ends[unit + 2]++;
    }
    if (unitOfRow[0] >= 0 && ends[unitOfRow[0] + 2] == batch.size()) {
      add(unitOfRow[0], batch);
      return;
    }
    for (int i = 1; i < ends.length; i++) {
      ends[i] += ends[i - 1];
    }
    int[] rows = new int[unitOfRow.length];
    for (int row = 0; row < rows.length; row++) {
      rows[ends[unitOfRow[row] + 1]++] = row;
    }
    for (int unit = 0; unit < buffers.length; unit++) {
      if (ends[unit + 1] > ends[unit]) {
        add(unit, batch, rows, ends[unit], ends[unit + 1]);
      }
    }
  }

  void skip(int rows) {
    slices.skip(rows);
  }

  /** Reserves what the buffers hold now or, if there is no room, hands it on to be spilled. */
  public void account() {
    if (!memory.tryAdd(bufferedBytes - memory.bytes(), MEMORY_SHARE)) {
      flush();
    }
  }

  /** Hands all buffered rows to the slices. */
  public void flush() {
    memory.close();
    Arrays.fill(filled, 0);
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
