package dev.skewer.node.operator.aggregate;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import com.google.common.collect.Lists;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.SortKey;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The aggregates that need a group's rows in order: median, percentiles, mode, text joined end to
 * end, lists, and the value at an extreme. It keeps every row, and sorts them all once by group.
 * Ties go to the smaller value, so the result does not depend on the order of arrival.
 */
final class OrderedRows implements Accumulator {
  private final Aggregation.Call call;
  private final List<ColumnType> types;
  private final BatchBuilder kept;
  private final ColumnBuilder groupOfRow = new ColumnBuilder(ColumnType.INTEGER, 0);
  private final Supplier<Sorted> sorted = Suppliers.memoize(this::sort);
  private int capacity;

  /** The rows of group {@code g} are {@code starts[g]} up to {@code starts[g + 1]}. */
  private record Sorted(Batch rows, int[] starts) {}

  /** {@code types} are those of the arguments, and then of the call's order. */
  OrderedRows(Aggregation.Call call, List<ColumnType> types) {
    this.call = call;
    this.types = types;
    this.kept = new BatchBuilder(types, 0);
  }

  @Override
  public List<ColumnType> stateTypes() {
    return List.of();
  }

  @Override
  public void grow(int newCapacity) {
    capacity = newCapacity;
  }

  @Override
  public long heapBytes() {
    return 2 * (kept.heapBytes() + groupOfRow.heapBytes());
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    kept.addAll(new Batch(size, arguments));
    for (int row = 0; row < size; row++) {
      groupOfRow.addLong(groups[row]);
    }
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    throw new IllegalStateException(call.kind() + " has no parts");
  }

  @Override
  public List<Column> states(int groups) {
    throw new IllegalStateException(call.kind() + " has no parts");
  }

  private Sorted sort() {
    Column groups = groupOfRow.build();
    Batch rows = Batch.beside(kept.build(), new Batch(groups.size(), List.of(groups)));
    List<SortKey> keys = Lists.newArrayList(SortKey.ascending(types.size()));
    for (SortKey key : call.order()) {
      keys.add(
          new SortKey(
              call.arguments().size() + keys.size() - 1, key.descending(), key.nullsFirst()));
    }
    if (call.kind() == Aggregation.Kind.ARG_MIN || call.kind() == Aggregation.Kind.ARG_MAX) {
      keys.add(new SortKey(1, call.kind() == Aggregation.Kind.ARG_MAX, false));
    }
    keys.add(SortKey.ascending(0));
    int[] starts = new int[capacity + 1];
    for (int row = 0; row < groups.size(); row++) {
      starts[(int) groups.longs()[row] + 1]++;
    }
    Arrays.parallelPrefix(starts, Integer::sum);
    return new Sorted(rows.select(SortKey.order(keys, rows)), starts);
  }

  @Override
  public @Nullable Object result(int group) {
    int from = sorted.get().starts[group];
    int to = sorted.get().starts[group + 1];
    if (from == to) {
      return call.kind() == Aggregation.Kind.COLLECT ? List.of() : null;
    }
    return switch (call.kind()) {
      case MEDIAN -> interpolate(from, to, 0.5);
      case PERCENTILE_CONT -> interpolate(from, to, fraction(from).doubleValue());
      case PERCENTILE_DISC -> {
        BigDecimal rank = fraction(from).multiply(BigDecimal.valueOf(to - from));
        yield value(0, from + Math.max(0, rank.setScale(0, RoundingMode.CEILING).intValue() - 1));
      }
      case MODE -> mostFrequent(from, to);
      case LISTAGG -> joined(from, to);
      case ARRAY_AGG, COLLECT ->
          IntStream.range(from, to)
              .<@Nullable Object>mapToObj(
                  row -> Values.get(sorted.get().rows.column(0), types.get(0), row))
              .toList();
      default -> value(0, from);
    };
  }

  private BigDecimal fraction(int row) {
    Object fraction = value(1, row);
    double share = ((Number) fraction).doubleValue();
    if (!(share >= 0 && share <= 1)) {
      throw SqlState.OUT_OF_RANGE.error(
          "a percentile is from 0 to 1, and not %s", ValueText.format(fraction));
    }
    return new BigDecimal(fraction.toString());
  }

  private double interpolate(int from, int to, double fraction) {
    double place = fraction * (to - from - 1);
    double below = ((Number) value(0, from + (int) Math.floor(place))).doubleValue();
    double above = ((Number) value(0, from + (int) Math.ceil(place))).doubleValue();
    double weight = place - Math.floor(place);
    return below == above ? below : below * (1 - weight) + above * weight;
  }

  private Object mostFrequent(int from, int to) {
    Column values = sorted.get().rows.column(0);
    int best = from;
    for (int row = from, start = from, longest = 0; row < to; row++) {
      start = values.same(row, values, start) ? start : row;
      if (row - start > longest) {
        longest = row - start;
        best = start;
      }
    }
    return value(0, best);
  }

  private String joined(int from, int to) {
    StringBuilder text = new StringBuilder(ValueText.format(value(0, from)));
    for (int row = from + 1; row < to; row++) {
      text.append(call.arguments().size() > 1 ? value(1, row) : ",")
          .append(ValueText.format(value(0, row)));
    }
    return text.toString();
  }

  private Object value(int column, int row) {
    return requireNonNull(Values.get(sorted.get().rows.column(column), types.get(column), row));
  }
}
