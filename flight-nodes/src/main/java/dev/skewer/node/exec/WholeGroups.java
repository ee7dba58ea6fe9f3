package dev.skewer.node.exec;

import com.google.common.collect.Lists;
import dev.skewer.node.aggregate.Aggregator;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BatchBuilder;
import dev.skewer.node.column.Deferred;
import dev.skewer.node.order.WindowFunctions;
import dev.skewer.node.plan.Aggregation;
import dev.skewer.node.plan.Windowing;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.UnitParts;
import java.util.ArrayList;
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

  /** Keys fall into this many buckets, so that two large groups hardly ever share one. */
  private static final int BUCKETS = 1 << 16;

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
    if (keys.isEmpty() || (double) unit.stream().mapToLong(Deferred::heapBytes).sum() <= room) {
      return List.of(unit);
    }
    double[] bytes = new double[BUCKETS];
    for (Deferred batch : unit) {
      query.check();
      int[] buckets = UnitParts.partOfEachRow(batch.read(), keys, BUCKETS);
      for (int bucket : buckets) {
        bytes[bucket] += (double) batch.heapBytes() / buckets.length;
      }
    }
    List<List<Deferred>> parts = new ArrayList<>();
    for (int from = 0, to; from < BUCKETS; from = to) {
      double filled = 0;
      for (to = from;
          to < BUCKETS && (filled == 0 || bytes[to] == 0 || filled + bytes[to] <= room);
          to++) {
        filled += bytes[to];
      }
      parts.add(part(unit, keys, from, to));
    }
    return parts;
  }

  private static List<Deferred> part(List<Deferred> unit, List<Integer> keys, int from, int to) {
    return Lists.transform(
        unit,
        batch ->
            batch.map(
                rows -> {
                  int[] buckets = UnitParts.partOfEachRow(rows, keys, BUCKETS);
                  return rows.select(
                      IntStream.range(0, buckets.length)
                          .filter(row -> buckets[row] >= from && buckets[row] < to)
                          .toArray());
                }));
  }
}
