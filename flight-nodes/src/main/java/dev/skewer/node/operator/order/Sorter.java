package dev.skewer.node.operator.order;

import com.google.common.collect.Lists;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Turns one thread's rows into sorted runs, each small enough to sort in memory. Under a limit it
 * keeps only the best rows so far, and drops at once those that come after the last of them.
 */
public final class Sorter {
  /** Beyond this a radix sort's scattered writes miss every cache. */
  private static final long MAX_RUN_BYTES = 64 << 20;

  /** Sorting copies the rows twice, and leaves half of the memory to the runs that are held. */
  private static final int SORTS_IN_MEMORY = 8;

  /** A merge reads one batch of every run at once, so the batches are a small part of a run. */
  private static final int BATCHES_PER_RUN = 64;

  private final List<SortKey> keys;
  private final long limit;
  private final List<ColumnType> types;
  private final Function<Batch, Deferred> keeper;
  private final QueryContext.Reservation memory;
  private final long runBytes;
  private final List<Batch> pending = new ArrayList<>();
  private final List<List<Deferred>> runs = new ArrayList<>();
  private long pendingRows;
  private long pendingBytes;
  private @Nullable Batch last;

  /** {@code keeper} holds the batches of finished runs. */
  public Sorter(
      List<SortKey> keys,
      long limit,
      List<ColumnType> types,
      QueryContext query,
      Function<Batch, Deferred> keeper) {
    this.keys = keys;
    this.limit = limit;
    this.types = types;
    this.keeper = keeper;
    this.memory = query.reservation();
    this.runBytes = Math.min(MAX_RUN_BYTES, query.limit() / SORTS_IN_MEMORY / Threads.CORES);
  }

  public void add(Batch batch) {
    keep(last == null ? batch : before(last, batch));
    if (limit > 0 && pendingRows / 2 > Math.max(limit, Batch.ROWS)) {
      Batch best = takeSorted();
      keep(best);
      last = best.range(best.size() - 1, best.size()).materialized();
    }
    if (pendingBytes > runBytes) {
      endRun();
    }
  }

  /** Ends the input, and gives each sorted run as a stream. */
  public List<BatchStream> finish() {
    endRun();
    return runs.stream().map(run -> BatchStream.of(Lists.transform(run, Deferred::read))).toList();
  }

  private Batch before(Batch bound, Batch batch) {
    int[] rows = new int[batch.size()];
    int count = 0;
    for (int row = 0; row < rows.length; row++) {
      rows[count] = row;
      count += SortKey.compare(keys, batch, row, bound, 0) < 0 ? 1 : 0;
    }
    return batch.select(rows, count);
  }

  private void keep(Batch batch) {
    if (batch.size() > 0) {
      pending.add(batch.materialized());
      pendingRows += batch.size();
      pendingBytes += batch.heapBytes();
      memory.tryAdd(2 * batch.heapBytes(), 1);
    }
  }

  private Batch takeSorted() {
    Batch rows = Batch.concat(List.copyOf(pending), types);
    pending.clear();
    pendingRows = 0;
    pendingBytes = 0;
    memory.close();
    return rows.select(SortKey.order(keys, rows), (int) Math.min(limit, rows.size()))
        .materialized();
  }

  private void endRun() {
    boolean full = pendingBytes > runBytes;
    Batch run = takeSorted();
    runs.add(
        run.split(full ? run.size() / BATCHES_PER_RUN + 1 : Batch.ROWS).stream()
            .map(keeper)
            .toList());
  }
}
