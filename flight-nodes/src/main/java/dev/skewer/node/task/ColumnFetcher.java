package dev.skewer.node.task;

import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.shuffle.SliceKeeper;
import dev.skewer.node.shuffle.Slices;
import dev.skewer.node.shuffle.UnitParts;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/**
 * Carries out an {@link Operator.Fetch}. It sorts a unit's rows by their row numbers, so that each
 * split is decoded once and the rows come out in the order of the files.
 */
final class ColumnFetcher {
  /** A unit is held twice while it is sorted, and each core has one. */
  private static final int UNITS_IN_MEMORY = 8 * Threads.CORES;

  /** A unit that outgrows memory is cut into stretches of this many bits' worth of row numbers. */
  private static final int STRETCH_BITS = Split.ROW_BITS - 2;

  private static final int MAX_PARTS = 1024;

  private final Operator.Fetch plan;
  private final List<ColumnType> types;
  private final PieceReader reader;
  private final UnaryOperator<Batch> projection;
  private final SliceKeeper holding;

  ColumnFetcher(
      Operator.Fetch plan,
      PieceReader reader,
      UnaryOperator<Batch> projection,
      SliceKeeper holding) {
    this.plan = plan;
    this.types = plan.input().types();
    this.reader = reader;
    this.projection = projection;
    this.holding = holding;
  }

  /** All the rows with one row number reach {@code sink} in one batch. */
  void fetch(List<Deferred> unit, Consumer<Batch> sink) {
    long room = Math.max(1 << 20, holding.query().limit() / UNITS_IN_MEMORY);
    int count = (int) Math.min(MAX_PARTS, heapBytes(unit) / room + 1);
    if (count == 1) {
      fetchWhole(unit, sink);
      return;
    }
    try (Slices parts = UnitParts.of(unit, types, count, rows -> partsOf(rows, count), holding)) {
      for (int part = 0; part < count; part++) {
        fetchWhole(parts.of(part), sink);
      }
    }
  }

  private int[] partsOf(Batch rows, int count) {
    Column numbers = rows.column(plan.rowColumn());
    int[] parts = new int[rows.size()];
    for (int row = 0; row < parts.length; row++) {
      parts[row] =
          Math.floorMod(numbers.isNull(row) ? row : numbers.longs()[row] >> STRETCH_BITS, count);
    }
    return parts;
  }

  private void fetchWhole(List<Deferred> unit, Consumer<Batch> sink) {
    try (QueryContext.Reservation memory = holding.query().reservation()) {
      memory.tryAdd(heapBytes(unit), 1);
      Batch all = Batch.concat(unit.stream().map(Deferred::read).toList(), types);
      Column numbers = all.column(plan.rowColumn());
      int[] order = numbered(numbers);
      long[] values = numbers.longs();
      for (int from = 0, to; from < order.length; from = to) {
        holding.query().check();
        to = endOfBatch(values, order, from);
        int[] positions = Arrays.copyOfRange(order, from, to);
        Batch fetched =
            reader.read(
                (int) (values[order[from]] >> Split.ROW_BITS), placesInSplit(values, positions));
        sink.accept(Batch.beside(all.select(positions), projection.apply(fetched)));
      }
      if (order.length < all.size()) {
        padWithNulls(
            all.select(IntStream.range(0, all.size()).filter(numbers::isNull).toArray()), sink);
      }
    }
  }

  /** The positions of the numbers that are not NULL, in the numbers' order, by a radix sort. */
  private static int[] numbered(Column numbers) {
    long[] values = numbers.longs();
    int[] order = new int[numbers.size()];
    int count = 0;
    long lowest = Long.MAX_VALUE;
    long highest = 0;
    for (int row = 0; row < order.length; row++) {
      if (!numbers.isNull(row)) {
        order[count++] = row;
        lowest = Math.min(lowest, values[row]);
        highest = Math.max(highest, values[row]);
      }
    }
    order = Arrays.copyOf(order, count);
    for (int shift = 0; count > 0 && (highest - lowest) >> shift > 0; shift += Split.ROW_BITS) {
      order = sortByDigit(values, order, lowest, shift);
    }
    return order;
  }

  private static int[] sortByDigit(long[] values, int[] order, long lowest, int shift) {
    int[] starts = new int[Split.MAX_ROWS + 1];
    for (int row : order) {
      starts[((int) ((values[row] - lowest) >> shift) & (Split.MAX_ROWS - 1)) + 1]++;
    }
    for (int digit = 1; digit < starts.length; digit++) {
      starts[digit] += starts[digit - 1];
    }
    int[] sorted = new int[order.length];
    for (int row : order) {
      sorted[starts[(int) ((values[row] - lowest) >> shift) & (Split.MAX_ROWS - 1)]++] = row;
    }
    return sorted;
  }

  /** A batch ends with its split, or at the next new number once it is large. */
  private static int endOfBatch(long[] values, int[] order, int from) {
    long split = values[order[from]] >> Split.ROW_BITS;
    int to = from + 1;
    while (to < order.length
        && values[order[to]] >> Split.ROW_BITS == split
        && (to - from < 2 * Batch.LARGE_ROWS || values[order[to]] == values[order[to - 1]])) {
      to++;
    }
    return to;
  }

  private static int[] placesInSplit(long[] values, int[] positions) {
    int[] places = new int[positions.length];
    for (int i = 0; i < places.length; i++) {
      places[i] = (int) values[positions[i]] & (Split.MAX_ROWS - 1);
    }
    return places;
  }

  private void padWithNulls(Batch rows, Consumer<Batch> sink) {
    List<ColumnType> added = plan.columns().types();
    for (Batch part : rows.split(Batch.LARGE_ROWS)) {
      sink.accept(
          Batch.beside(
              part,
              new Batch(
                  part.size(),
                  added.size(),
                  index -> ColumnBuilder.nulls(added.get(index), part.size()))));
    }
  }

  private static long heapBytes(List<Deferred> unit) {
    return unit.stream().mapToLong(Deferred::heapBytes).sum();
  }
}
