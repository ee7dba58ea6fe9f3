package dev.skewer.adapter.attached.shuffle;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/** Counts the bytes of the streams that make up one transfer, and times it from its start. */
final class TransferMeter {
  private final long start = System.nanoTime();
  private final LongAdder bytes = new LongAdder();
  private final LongAdder rows = new LongAdder();

  BatchStream watch(BatchStream stream, List<ColumnType> types) {
    return stream.map(
        batch -> {
          bytes.add(batch.wireBytes(types));
          rows.add(batch.size());
          return batch;
        });
  }

  long bytes() {
    return bytes.sum();
  }

  long rows() {
    return rows.sum();
  }

  long nanos() {
    return System.nanoTime() - start;
  }
}
