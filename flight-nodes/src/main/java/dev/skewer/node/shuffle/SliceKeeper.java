package dev.skewer.node.shuffle;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.SpillFile;
import dev.skewer.node.store.SpillSpace;
import java.util.List;

/** Keeps batches until it is closed: in memory while the query has room, and on disk after that. */
public record SliceKeeper(QueryContext query, SpillSpace space, SpillFile spill)
    implements AutoCloseable {
  /** Held batches may take this much of the query's memory; the rest is for joining them. */
  static final double MEMORY_SHARE = 0.5;

  /** The objects around a column's values, or a batch's columns, which count if rows are few. */
  private static final int WRAPPER_BYTES = 64;

  public SliceKeeper(QueryContext query, SpillSpace space) {
    this(query, space, space.newFile());
  }

  /** Another of the same query, which is closed by itself. */
  SliceKeeper sibling() {
    return new SliceKeeper(query, space);
  }

  /** If the batch stays in memory, {@code memory} accounts for it. */
  public Deferred keep(Batch batch, List<ColumnType> types, QueryContext.Reservation memory) {
    Batch kept = batch.materialized();
    return reserve(kept, memory) ? Deferred.of(kept) : spill.write(kept, types);
  }

  /** Whether the batch may stay in memory, in which case {@code memory} now accounts for it. */
  static boolean reserve(Batch batch, QueryContext.Reservation memory) {
    return memory.tryAdd(batch.heapBytes() + WRAPPER_BYTES * (batch.width() + 2L), MEMORY_SHARE);
  }

  @Override
  public void close() {
    spill.close();
  }
}
