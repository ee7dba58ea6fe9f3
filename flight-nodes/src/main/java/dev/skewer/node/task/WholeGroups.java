package dev.skewer.node.task;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.operator.aggregate.Aggregator;
import dev.skewer.node.operator.order.WindowFunctions;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Windowing;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.SliceKeeper;
import dev.skewer.node.shuffle.Slices;
import dev.skewer.node.shuffle.UnitParts;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The work on a unit that holds whole groups: finishing an aggregation, or window functions. A unit
 * too large for memory is cut by its keys first.
 */
final class WholeGroups {
  /**
   * A table of states, or one copy of the rows that grows and is sorted, takes up to this many
   * times the input.
   */
  private static final int OVERHEAD = 4;

  /** Keys fall into this many buckets, so that two large groups hardly ever share one. */
  private static final int BUCKETS = 1 << 16;

  private final SliceKeeper holding;
  private final QueryContext query;
  private final List<ColumnType> types;

  WholeGroups(List<ColumnType> types, SliceKeeper holding) {
    this.types = types;
    this.holding = holding;
    this.query = holding.query();
  }

  void aggregate(Aggregation aggregation, List<Deferred> unit, Consumer<Batch> sink) {
    inParts(
        unit,
        aggregation.shuffledKeys(),
        1 + aggregation.calls().stream().filter(call -> !call.kind().hasParts()).count(),
        part -> {
          try (QueryContext.Reservation memory = query.reservation()) {
            Aggregator aggregator = new Aggregator(aggregation);
            for (Deferred batch : part) {
              query.check();
              aggregator.addShuffled(batch.read());
              memory.resize(aggregator.heapBytes());
            }
            aggregator.results().split(Batch.LARGE_ROWS).forEach(sink);
          }
        });
  }

  void window(Windowing windowing, List<Deferred> unit, Consumer<Batch> sink) {
    inParts(
        unit,
        windowing.partition(),
        2,
        part -> {
          try (QueryContext.Reservation memory = query.reservation()) {
            BatchBuilder rows = new BatchBuilder(types, 0);
            for (Deferred batch : part) {
              rows.addAll(batch.read());
              memory.resize(2 * rows.heapBytes());
            }
            WindowFunctions.apply(rows.build(), windowing, query)
                .split(Batch.LARGE_ROWS)
                .forEach(sink);
          }
        });
  }

  private void inParts(
      List<Deferred> unit, List<Integer> keys, long copies, Consumer<List<Deferred>> work) {
    double room =
        QueryContext.WORK_SHARE
            * (double) query.limit()
            / Threads.CORES
            / (double) (OVERHEAD * copies);
    if (keys.isEmpty() || (double) unit.stream().mapToLong(Deferred::heapBytes).sum() <= room) {
      work.accept(unit);
      return;
    }
    int[] partOfBucket = pack(bucketBytes(unit, keys), room);
    Function<Batch, int[]> partOfRow =
        rows ->
            IntStream.of(UnitParts.byHash(rows, keys, BUCKETS)).map(b -> partOfBucket[b]).toArray();
    try (Slices parts =
        UnitParts.of(unit, types, partOfBucket[BUCKETS - 1] + 1, partOfRow, holding)) {
      IntStream.range(0, parts.units()).mapToObj(parts::of).forEach(work);
    }
  }

  private double[] bucketBytes(List<Deferred> unit, List<Integer> keys) {
    double[] bytes = new double[BUCKETS];
    for (Deferred batch : unit) {
      query.check();
      int[] buckets = UnitParts.byHash(batch.read(), keys, BUCKETS);
      for (int bucket : buckets) {
        bytes[bucket] += (double) batch.heapBytes() / buckets.length;
      }
    }
    return bytes;
  }

  /**
   * Packs buckets into parts that fit in memory, and gives the part of each. Only a part that is a
   * single bucket can be too large.
   */
  private static int[] pack(double[] bytes, double room) {
    int[] partOfBucket = new int[bytes.length];
    int part = 0;
    double filled = 0;
    for (int bucket = 0; bucket < bytes.length; bucket++) {
      if (filled > 0 && bytes[bucket] > 0 && filled + bytes[bucket] > room) {
        part++;
        filled = 0;
      }
      partOfBucket[bucket] = part;
      filled += bytes[bucket];
    }
    return partOfBucket;
  }
}
