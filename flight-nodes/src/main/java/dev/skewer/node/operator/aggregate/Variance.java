package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.protocol.Aggregation;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Variance and standard deviation of doubles, by Welford's update, which does not cancel. */
final class Variance implements Accumulator {
  private final Aggregation.Kind kind;
  private double[] counts = {};
  private double[] means = {};
  private double[] squares = {};

  Variance(Aggregation.Kind kind) {
    this.kind = kind;
  }

  @Override
  public List<ColumnType> stateTypes() {
    return Collections.nCopies(3, ColumnType.DOUBLE);
  }

  @Override
  public void grow(int capacity) {
    counts = Arrays.copyOf(counts, capacity);
    means = Arrays.copyOf(means, capacity);
    squares = Arrays.copyOf(squares, capacity);
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    double[] values = arguments.get(0).doubles();
    for (int row = 0; row < size; row++) {
      add(groups[row], 1, values[row], 0);
    }
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    for (int row = 0; row < size; row++) {
      if (states.get(0).doubles()[row] > 0) {
        add(
            groups[row],
            states.get(0).doubles()[row],
            states.get(1).doubles()[row],
            states.get(2).doubles()[row]);
      }
    }
  }

  private void add(int group, double count, double mean, double sumOfSquares) {
    double share = count / (counts[group] + count);
    double gap = mean - means[group];
    squares[group] += sumOfSquares + counts[group] * share * gap * gap;
    means[group] += gap * share;
    counts[group] += count;
  }

  @Override
  public List<Column> states(int groups) {
    return Stream.of(counts, means, squares)
        .<Column>map(values -> new DoubleColumn(values, groups, null))
        .toList();
  }

  @Override
  public @Nullable Object result(int group) {
    double degreesOfFreedom =
        counts[group]
            - (kind == Aggregation.Kind.VAR_SAMP || kind == Aggregation.Kind.STDDEV_SAMP ? 1 : 0);
    if (degreesOfFreedom <= 0) {
      return null;
    }
    double variance = squares[group] / degreesOfFreedom;
    return kind == Aggregation.Kind.STDDEV_POP || kind == Aggregation.Kind.STDDEV_SAMP
        ? Math.sqrt(variance)
        : variance;
  }
}
