package dev.skewer.node.task;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.operator.expr.PartBounds;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads an external array's files that have no splits. Threads take turns to fetch a batch, and
 * decode and process it side by side.
 */
final class FileSource implements Source {
  private final BatchStream batches;
  private final QueryContext query;
  private final QueryContext.Registration closing;
  private final int id;
  private boolean ended;

  FileSource(Operator.ReadFiles plan, ServedFiles files, QueryContext query) {
    this.query = query;
    this.id = plan.id();
    this.batches = files.read(plan.paths(), plan.options(), plan.fields(), ranges(plan), query);
    this.closing = query.onFailure(() -> Threads.background(this::end));
  }

  private static Ranges ranges(Operator.ReadFiles plan) {
    return (column, lowest, highest) ->
        plan.mayPass().isEmpty()
            ? Ranges.ALL.mayPass(column, lowest, highest)
            : PartBounds.mayPass(plan.mayPass().get(column), plan.fields().size(), lowest, highest);
  }

  @Override
  public boolean next(Consumer<Batch> sink) {
    Batch batch = take();
    if (batch == null) {
      closing.close();
      query.check();
      return false;
    }
    sink.accept(batch);
    return true;
  }

  private synchronized @Nullable Batch take() {
    Batch batch = null;
    try {
      long start = System.nanoTime();
      batch = ended ? null : batches.next();
      query.tallies().addTimeSince(id, start);
      return batch;
    } finally {
      if (batch == null) {
        end();
      }
    }
  }

  private synchronized void end() {
    ended = true;
    batches.close();
  }
}
