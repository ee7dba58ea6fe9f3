package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import java.util.Arrays;
import java.util.List;

/** COUNT. */
final class Count implements Accumulator {
  private long[] counts = {};

  @Override
  public List<ColumnType> stateTypes() {
    return List.of(ColumnType.BIGINT);
  }

  @Override
  public void grow(int capacity) {
    counts = Arrays.copyOf(counts, capacity);
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    for (int row = 0; row < size; row++) {
      counts[groups[row]]++;
    }
  }

  @Override
  public void addToFirst(List<Column> arguments, int[] groups, int size) {
    counts[0] += size;
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    long[] partial = states.get(0).longs();
    for (int row = 0; row < size; row++) {
      counts[groups[row]] += partial[row];
    }
  }

  @Override
  public List<Column> states(int groups) {
    return List.of(new LongColumn(counts, groups, null));
  }

  @Override
  public Object result(int group) {
    return counts[group];
  }

  @Override
  public Column results(int groups, ColumnType type) {
    return new LongColumn(counts, groups, null);
  }
}
