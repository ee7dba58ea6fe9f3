package dev.skewer.node.operator.aggregate;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.protocol.Aggregation;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** SUM and AVG of NUMERIC values, which have no common scale. */
final class NumericSum implements Accumulator {
  private final Aggregation.Kind kind;
  private long[] counts = {};
  private final List<BigDecimal> sums = new ArrayList<>();

  NumericSum(Aggregation.Kind kind) {
    this.kind = kind;
  }

  @Override
  public List<ColumnType> stateTypes() {
    return List.of(ColumnType.BIGINT, ColumnType.NUMERIC);
  }

  @Override
  public void grow(int capacity) {
    counts = Arrays.copyOf(counts, capacity);
    sums.addAll(Collections.nCopies(capacity - sums.size(), BigDecimal.ZERO));
  }

  @Override
  public long heapBytes() {
    return 64L * sums.size();
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    for (int row = 0; row < size; row++) {
      add(groups[row], 1, arguments.get(0), row);
    }
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    for (int row = 0; row < size; row++) {
      add(groups[row], states.get(0).longs()[row], states.get(1), row);
    }
  }

  private void add(int group, long count, Column values, int row) {
    counts[group] += count;
    sums.set(
        group,
        sums.get(group)
            .add((BigDecimal) requireNonNull(Values.get(values, ColumnType.NUMERIC, row))));
  }

  @Override
  public List<Column> states(int groups) {
    ColumnBuilder totals = new ColumnBuilder(ColumnType.NUMERIC, groups);
    sums.subList(0, groups).forEach(sum -> Values.add(totals, ColumnType.NUMERIC, sum));
    return List.of(new LongColumn(counts, groups, null), totals.build());
  }

  @Override
  public @Nullable Object result(int group) {
    if (counts[group] == 0 && kind != Aggregation.Kind.SUM_OR_ZERO) {
      return null;
    }
    return kind == Aggregation.Kind.AVG
        ? sums.get(group).divide(BigDecimal.valueOf(counts[group]), MathContext.DECIMAL128)
        : sums.get(group);
  }
}
