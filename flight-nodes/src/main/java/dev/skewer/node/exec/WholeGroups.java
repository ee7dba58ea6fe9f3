package dev.skewer.node.exec;

import com.google.common.collect.Lists;
import dev.skewer.node.aggregate.Aggregator;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchBuilder;
import dev.skewer.node.column.Column;
import dev.skewer.node.column.Deferred;
import dev.skewer.node.order.WindowFunctions;
import dev.skewer.node.plan.Aggregation;
import dev.skewer.node.plan.Windowing;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * The work on a unit that holds whole groups: finishing an aggregation, or window functions. A unit
 * too large for memory is read once for each part of its keys.
 */
final class WholeGroups {
  /**
   * A table of states, or one copy of the rows that grows and is sorted, takes up to this many
   * times the input.
   */
  private static final int OVERHEAD = 4;

  /** Held slices may take the other half. */
  private static final double MEMORY_SHARE = 0.4;

  private final QueryContext query;

  WholeGroups(QueryContext query) {
    this.query = query;
  }

  void aggregate(Aggregation aggregation, List<Deferred> unit, Consumer<Batch> sink) {
    for (List<Deferred> part :
        parts(
            unit,
            aggregation.shuffledKeys(),
            1 + aggregation.calls().stream().filter(call -> !call.kind().hasParts()).count())) {
      try (QueryContext.Reservation memory = query.reservation()) {
        Aggregator aggregator = new Aggregator(aggregation);
        for (Deferred batch : part) {
          query.check();
          aggregator.addShuffled(batch.read());
          memory.resize(aggregator.heapBytes());
        }
        aggregator.results().split(Batch.LARGE_ROWS).forEach(sink);
      }
    }
  }

  void window(Windowing windowing, List<Deferred> unit, Consumer<Batch> sink) {
    for (List<Deferred> part : parts(unit, windowing.partition(), 2)) {
      try (QueryContext.Reservation memory = query.reservation()) {
        BatchBuilder rows = new BatchBuilder(windowing.inputTypes(), 0);
        for (Deferred batch : part) {
          rows.addAll(batch.read());
          memory.resize(2 * rows.heapBytes());
        }
        WindowFunctions.apply(rows.build(), windowing, query).split(Batch.LARGE_ROWS).forEach(sink);
      }
    }
  }

  private List<List<Deferred>> parts(List<Deferred> unit, List<Integer> keys, long copies) {
    double room =
        MEMORY_SHARE * (double) query.limit() / Threads.CORES / (double) (OVERHEAD * copies);
    int parts = (int) Math.ceil((double) unit.stream().mapToLong(Deferred::heapBytes).sum() / room);
    return parts <= 1 || keys.isEmpty()
        ? List.of(unit)
        : IntStream.range(0, parts)
            .mapToObj(
                part ->
                    Lists.transform(
                        unit, batch -> batch.map(rows -> part(rows, keys, part, parts))))
            .toList();
  }

  /** Mixed once more, since the hash itself chose the unit. */
  private static Batch part(Batch rows, List<Integer> keys, int part, int parts) {
    long[] hashes = Column.hash(rows.columns(keys), rows.size());
    return rows.select(
        IntStream.range(0, hashes.length)
            .filter(row -> Math.floorMod(Column.mix(hashes[row]), parts) == part)
            .toArray());
  }
}
