package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.protocol.Aggregation;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * SUM and AVG of floating-point numbers. Each addition's rounding error is kept and added at the
 * end, so the result hardly depends on how the rows were spread over nodes and threads.
 */
final class FloatingSum implements Accumulator {
  private final Aggregation.Kind kind;
  private long[] counts = {};
  private double[] sums = {};
  private double[] errors = {};

  FloatingSum(Aggregation.Kind kind) {
    this.kind = kind;
  }

  @Override
  public List<ColumnType> stateTypes() {
    return List.of(ColumnType.BIGINT, ColumnType.DOUBLE, ColumnType.DOUBLE);
  }

  @Override
  public void grow(int capacity) {
    counts = Arrays.copyOf(counts, capacity);
    sums = Arrays.copyOf(sums, capacity);
    errors = Arrays.copyOf(errors, capacity);
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    double[] values = arguments.get(0).doubles();
    for (int row = 0; row < size; row++) {
      add(groups[row], 1, values[row], 0);
    }
  }

  @Override
  public void addToFirst(List<Column> arguments, int[] groups, int size) {
    double[] values = arguments.get(0).doubles();
    double sum = 0;
    double error = 0;
    for (int row = 0; row < size; row++) {
      double next = sum + values[row];
      error += roundingError(sum, values[row], next);
      sum = next;
    }
    add(0, size, sum, error);
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    for (int row = 0; row < size; row++) {
      add(
          groups[row],
          states.get(0).longs()[row],
          states.get(1).doubles()[row],
          states.get(2).doubles()[row]);
    }
  }

  private void add(int group, long count, double value, double error) {
    double next = sums[group] + value;
    errors[group] += error + roundingError(sums[group], value, next);
    sums[group] = next;
    counts[group] += count;
  }

  /** Exactly what {@code sum = a + b} lost: Knuth's two-sum. */
  private static double roundingError(double a, double b, double sum) {
    double fromB = sum - a;
    return (a - (sum - fromB)) + (b - fromB);
  }

  @Override
  public List<Column> states(int groups) {
    return List.of(
        new LongColumn(counts, groups, null),
        new DoubleColumn(sums, groups, null),
        new DoubleColumn(errors, groups, null));
  }

  @Override
  public @Nullable Object result(int group) {
    if (counts[group] == 0 && kind != Aggregation.Kind.SUM_OR_ZERO) {
      return null;
    }
    double sum = Double.isFinite(errors[group]) ? sums[group] + errors[group] : sums[group];
    return kind == Aggregation.Kind.AVG ? sum / (double) counts[group] : sum;
  }
}
