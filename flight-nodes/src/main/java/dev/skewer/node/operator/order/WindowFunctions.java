package dev.skewer.node.operator.order;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.aggregate.RangeAggregates;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.node.protocol.Windowing;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntToLongFunction;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Computes window functions over rows that hold whole partitions. */
public final class WindowFunctions {
  private static final int NO_ROW = -1;

  private final Batch rows;
  private final List<ColumnType> types;
  private final Frames frames;
  private final QueryContext query;

  private WindowFunctions(Batch rows, Windowing windowing, QueryContext query) {
    this.rows = rows;
    this.types = windowing.inputTypes();
    this.frames = new Frames(rows, windowing);
    this.query = query;
  }

  /** The rows in the window's order, with a column added for each call. */
  public static Batch apply(Batch input, Windowing windowing, QueryContext query) {
    List<SortKey> keys =
        Stream.concat(
                windowing.partition().stream().map(SortKey::ascending), windowing.order().stream())
            .toList();
    Batch rows = input.select(SortKey.order(keys, input));
    WindowFunctions functions = new WindowFunctions(rows, windowing, query);
    return Batch.beside(
        rows, new Batch(rows.size(), windowing.calls().stream().map(functions::column).toList()));
  }

  private Column column(Windowing.Call call) {
    query.check();
    int[] first = frames.partitionStart;
    IntUnaryOperator size = row -> frames.partitionEnd[row] - first[row];
    return switch (call.kind()) {
      case ROW_NUMBER -> longs(row -> row - first[row] + 1L);
      case RANK -> longs(row -> frames.peerStart[row] - first[row] + 1L);
      case DENSE_RANK -> {
        int[] groups = countBefore(row -> frames.peerStart[row] == row);
        yield longs(row -> groups[row + 1] - groups[first[row]]);
      }
      case PERCENT_RANK ->
          doubles(
              row ->
                  (double) (frames.peerStart[row] - first[row])
                      / Math.max(1, size.applyAsInt(row) - 1));
      case CUME_DIST ->
          doubles(row -> (double) (frames.peerEnd[row] - first[row]) / size.applyAsInt(row));
      case NTILE ->
          longs(row -> tile(row - first[row], size.applyAsInt(row), positive(call, 0, row)));
      case LAG, LEAD -> neighbours(call);
      case FIRST_VALUE, LAST_VALUE, NTH_VALUE -> fromFrames(call);
      case AGGREGATE -> aggregate(call);
    };
  }

  /** The first tiles take one row more than the others. */
  private static long tile(long position, long size, long tiles) {
    long small = size / tiles;
    long inLarge = (size % tiles) * (small + 1);
    return 1
        + (position < inLarge
            ? position / (small + 1)
            : size % tiles + (position - inLarge) / small);
  }

  private Column neighbours(Windowing.Call call) {
    Counted counted = counted(call);
    List<Column> arguments = rows.columns(call.arguments());
    ColumnBuilder results = new ColumnBuilder(call.type(), rows.size());
    for (int row = 0; row < rows.size(); row++) {
      if (arguments.size() > 1 && arguments.get(1).isNull(row)) {
        results.addNull();
        continue;
      }
      long steps =
          Ints.saturatedCast(arguments.size() > 1 ? arguments.get(1).longs()[row] : 1)
              * (call.kind() == Windowing.Kind.LAG ? -1L : 1L);
      int found = row;
      if (steps != 0) {
        found =
            steps > 0
                ? counted.nth(row + 1, frames.partitionEnd[row], steps)
                : counted.nth(frames.partitionStart[row], row, steps);
      }
      if (found != NO_ROW) {
        results.add(arguments.get(0), found);
      } else if (arguments.size() > 2) {
        results.add(arguments.get(2), row);
      } else {
        results.addNull();
      }
    }
    return results.build();
  }

  private Column fromFrames(Windowing.Call call) {
    Counted counted = counted(call);
    boolean backwards = call.kind() == Windowing.Kind.LAST_VALUE;
    List<RangeAggregates.Ranges> parts =
        backwards ? Lists.reverse(frames.of(call)) : frames.of(call);
    Column values = rows.column(call.arguments().get(0));
    ColumnBuilder results = new ColumnBuilder(call.type(), rows.size());
    for (int row = 0; row < rows.size(); row++) {
      long wanted = call.kind() == Windowing.Kind.NTH_VALUE ? positive(call, 1, row) : 1;
      int found = NO_ROW;
      for (int i = 0; found == NO_ROW && i < parts.size(); i++) {
        int from = parts.get(i).from()[row];
        int to = Math.max(from, parts.get(i).to()[row]);
        found = counted.nth(from, to, backwards ? -wanted : wanted);
        wanted -= counted.before[to] - counted.before[from];
      }
      if (found == NO_ROW) {
        results.addNull();
      } else {
        results.add(values, found);
      }
    }
    return results.build();
  }

  /** Neighbours with one frame, as peers or a whole partition have, share one result. */
  private Column aggregate(Windowing.Call call) {
    List<RangeAggregates.Ranges> parts = frames.of(call);
    RangeAggregates.Ranges whole = parts.get(0);
    IntPredicate isNew =
        row ->
            row == 0
                || parts.size() > 1
                || whole.from()[row] != whole.from()[row - 1]
                || whole.to()[row] != whole.to()[row - 1];
    int[] leaders = IntStream.range(0, rows.size()).filter(isNew).toArray();
    UnaryOperator<int[]> ofLeaders =
        bounds -> Arrays.stream(leaders).map(row -> bounds[row]).toArray();
    // Texts and lists are in the window's order, which a last column gives.
    List<SortKey> order =
        requireNonNull(call.aggregate()).keepsOrder()
            ? List.of(SortKey.ascending(types.size()))
            : List.of();
    Aggregation.Call aggregate =
        new Aggregation.Call(
            requireNonNull(call.aggregate()), call.arguments(), -1, order, call.type());
    List<ColumnType> withNumber =
        Stream.concat(types.stream(), Stream.of(ColumnType.BIGINT)).toList();
    Batch numbered = Batch.beside(rows, new Batch(rows.size(), 1, index -> longs(row -> row)));
    List<RangeAggregates.Ranges> ranges = new ArrayList<>();
    for (RangeAggregates.Ranges part : parts) {
      ranges.add(
          new RangeAggregates.Ranges(ofLeaders.apply(part.from()), ofLeaders.apply(part.to())));
    }
    Column results = new RangeAggregates(aggregate, withNumber, query).of(numbered, ranges);
    return results.gather(
        Arrays.stream(countBefore(isNew)).skip(1).map(count -> count - 1).toArray(), rows.size());
  }

  /**
   * The rows that a function can land on: all of them, or those with a value under IGNORE NULLS.
   */
  private record Counted(int[] rows, int[] before) {
    /** The n-th of them in a range, from its end if n is negative. */
    int nth(int from, int to, long n) {
      long index = n > 0 ? before[from] + n - 1 : before[to] + n;
      return index >= before[from] && index < before[to] ? rows[(int) index] : NO_ROW;
    }
  }

  private Counted counted(Windowing.Call call) {
    Column values = rows.column(call.arguments().get(0));
    IntPredicate counts = row -> !call.ignoreNulls() || !values.isNull(row);
    return new Counted(
        IntStream.range(0, rows.size()).filter(counts).toArray(), countBefore(counts));
  }

  private int[] countBefore(IntPredicate counts) {
    int[] before = new int[rows.size() + 1];
    for (int row = 0; row < rows.size(); row++) {
      before[row + 1] = before[row] + (counts.test(row) ? 1 : 0);
    }
    return before;
  }

  private long positive(Windowing.Call call, int argument, int row) {
    Column values = rows.column(call.arguments().get(argument));
    if (values.isNull(row) || values.longs()[row] < 1) {
      throw SqlState.BAD_ARGUMENT.error("%s takes a number of 1 or more", call.kind());
    }
    return Ints.saturatedCast(values.longs()[row]);
  }

  private Column longs(IntToLongFunction value) {
    return new LongColumn(IntStream.range(0, rows.size()).mapToLong(value).toArray());
  }

  private Column doubles(IntToDoubleFunction value) {
    return new DoubleColumn(IntStream.range(0, rows.size()).mapToDouble(value).toArray());
  }
}
