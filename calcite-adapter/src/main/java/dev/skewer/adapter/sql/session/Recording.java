package dev.skewer.adapter.sql.session;

import dev.skewer.adapter.cluster.monitor.QueryRecord;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.error.SkewerException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Follows a statement to its end, for {@code sys.queries}. */
final class Recording implements BatchStream {
  private final QueryRecord record;
  private final BatchStream batches;

  private Recording(QueryRecord record, BatchStream batches) {
    this.record = record;
    this.batches = batches;
  }

  /** Runs the statement. One that returns rows ends when they do. */
  static Outcome of(QueryRecord record, Supplier<Outcome> statement) {
    Outcome outcome;
    try {
      outcome = statement.get();
    } catch (RuntimeException | Error e) {
      record.fail(SkewerException.from(e));
      throw e;
    }
    if (outcome instanceof Outcome.Rows rows) {
      return new Outcome.Rows(rows.fields(), new Recording(record, rows.batches()));
    }
    record.addRows(((Outcome.Count) outcome).rows());
    record.end(QueryRecord.State.FINISHED);
    return outcome;
  }

  @Override
  public @Nullable Batch next() {
    Batch batch;
    try {
      batch = batches.next();
    } catch (RuntimeException | Error e) {
      record.fail(SkewerException.from(e));
      throw e;
    }
    if (batch == null) {
      record.end(QueryRecord.State.FINISHED);
    } else {
      record.addRows(batch.size());
    }
    return batch;
  }

  @Override
  public void close() {
    try (batches) {
      record.end(QueryRecord.State.CLOSED);
    }
  }
}
