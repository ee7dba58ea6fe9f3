package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * Groups one thread's rows as far as is cheap: when its table is full, it hands the states on and
 * starts afresh.
 */
public final class PartialAggregator {
  /** A table of this many groups still fits the cache. */
  private static final int MAX_GROUPS = 1 << 18;

  private final Aggregation aggregation;
  private final QueryContext.Reservation memory;
  private final Consumer<Batch> sink;
  private Aggregator current;

  public PartialAggregator(Aggregation aggregation, QueryContext query, Consumer<Batch> sink) {
    this.aggregation = aggregation;
    this.memory = query.reservation();
    this.sink = sink;
    this.current = new Aggregator(aggregation);
  }

  /** The states of a stream's rows, as a stream that takes it over. */
  public static BatchStream over(BatchStream rows, Aggregation aggregation, QueryContext query) {
    Queue<Batch> ready = new ArrayDeque<>();
    PartialAggregator aggregator = new PartialAggregator(aggregation, query, ready::add);
    AtomicBoolean ended = new AtomicBoolean();
    return rows.through(
        () -> {
          while (ready.isEmpty() && !ended.get()) {
            Batch batch = rows.next();
            ended.set(batch == null);
            if (batch == null) {
              aggregator.flush();
            } else {
              aggregator.add(batch);
            }
          }
          return ready.poll();
        });
  }

  public void add(Batch rows) {
    current.add(rows);
    if (current.groups() > MAX_GROUPS
        || !memory.tryAdd(current.heapBytes() - memory.bytes(), 1 - QueryContext.WORK_SHARE)) {
      flush();
    }
  }

  public void flush() {
    Batch states = current.states();
    current = new Aggregator(aggregation);
    memory.close();
    states.split(Batch.LARGE_ROWS).forEach(sink);
  }
}
