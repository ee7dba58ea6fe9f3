package dev.skewer.node.shuffle;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Deferred;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.SpillFile;
import java.util.List;

/** Keeps batches for later: in memory while the query has room, and on disk after that. */
public record Holding(QueryContext query, SpillFile spill) {
  /** Held batches may take this much of the query's memory; the rest is for joining them. */
  static final double MEMORY_SHARE = 0.5;

  /** If the batch stays in memory, {@code memory} accounts for it. */
  public Deferred keep(Batch batch, List<ColumnType> types, QueryContext.Reservation memory) {
    Batch kept = batch.materialized();
    return memory.tryAdd(kept.heapBytes(), MEMORY_SHARE)
        ? Deferred.of(kept)
        : spill.write(kept, types);
  }
}
