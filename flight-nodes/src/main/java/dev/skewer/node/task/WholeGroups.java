package dev.skewer.node.task;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.operator.aggregate.Aggregator;
import dev.skewer.node.operator.join.EdgeContraction;
import dev.skewer.node.operator.join.OneToOne;
import dev.skewer.node.operator.order.SortedMerge;
import dev.skewer.node.operator.order.Sorter;
import dev.skewer.node.operator.order.WindowFunctions;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.SortKey;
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
 * The work on a unit that holds whole groups: finishing an aggregation, window functions, or
 * choosing among the pairs of a join. A unit too large for memory is cut by its keys first.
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

  /** Gives the unit in batches that each have all the rows of some values of a column. */
  void inBatches(List<Deferred> unit, int key, Consumer<Batch> work) {
    inParts(unit, List.of(key), 1, part -> whole(part, work));
  }

  private void whole(List<Deferred> part, Consumer<Batch> work) {
    try (QueryContext.Reservation memory = query.reservation()) {
      memory.add(bytesOf(part));
      if (Deferred.rowsIn(part) > 0) {
        work.accept(Deferred.concat(part, types));
      }
    }
  }

  void settle(Operator.Settle plan, List<Deferred> unit, Consumer<Batch> sink) {
    if (plan.last()) {
      settleChains(plan, unit, sink);
      return;
    }
    inParts(
        unit,
        List.of(plan.rightId()),
        1,
        part -> {
          if (bytesOf(part) > OVERHEAD * room(1)) {
            part.forEach(pairs -> sink.accept(OneToOne.leaveOpen(pairs.read(), plan)));
          } else {
            whole(
                part,
                pairs -> OneToOne.settleClosed(pairs, plan).split(Batch.LARGE_ROWS).forEach(sink));
          }
        });
  }

  /** One chain may be longer than memory, so the pairs are sorted in runs, which may spill. */
  private void settleChains(Operator.Settle plan, List<Deferred> unit, Consumer<Batch> sink) {
    List<SortKey> keys = plan.order().stream().map(SortKey::ascending).toList();
    try (QueryContext.Reservation memory = query.reservation()) {
      Sorter sorter =
          new Sorter(
              keys, Long.MAX_VALUE, types, query, batch -> holding.keep(batch, types, memory));
      for (Deferred batch : unit) {
        query.check();
        sorter.add(batch.read());
      }
      query
          .checking(new SortedMerge(sorter.finish(), keys, types))
          .map(new OneToOne(plan)::choose)
          .drain(sink);
    }
  }

  /** Any edges can be contracted together, so a unit that is too large is taken as it comes. */
  void contract(Operator.Contract plan, List<Deferred> unit, Consumer<Batch> sink) {
    Consumer<Batch> work =
        edges ->
            EdgeContraction.contract(edges, types.get(0), plan.round())
                .split(Batch.LARGE_ROWS)
                .forEach(sink);
    if (plan.whole() || bytesOf(unit) <= room(2)) {
      whole(unit, work);
      return;
    }
    int rowsThatFit = (int) Math.max(1, Deferred.rowsIn(unit) * room(2) / (double) bytesOf(unit));
    try (QueryContext.Reservation memory = query.reservation()) {
      BatchBuilder part = new BatchBuilder(types, 0);
      for (Deferred batch : unit) {
        for (Batch edges : batch.read().split(rowsThatFit)) {
          query.check();
          part.addAll(edges);
          memory.resize(part.heapBytes());
          if (part.size() >= rowsThatFit) {
            work.accept(part.build());
            part = new BatchBuilder(types, 0);
          }
        }
      }
      if (part.size() > 0) {
        work.accept(part.build());
      }
    }
  }

  private static long bytesOf(List<Deferred> batches) {
    return batches.stream().mapToLong(Deferred::heapBytes).sum();
  }

  /** The bytes of input that one thread can work on. */
  private double room(long copies) {
    return QueryContext.WORK_SHARE
        * (double) query.limit()
        / Threads.CORES
        / (double) (OVERHEAD * copies);
  }

  private void inParts(
      List<Deferred> unit, List<Integer> keys, long copies, Consumer<List<Deferred>> work) {
    double room = room(copies);
    if (keys.isEmpty() || (double) bytesOf(unit) <= room) {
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
