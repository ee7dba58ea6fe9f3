package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Aggregation;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** BIT_AND, BIT_OR and BIT_XOR of integers. A partial state is the result so far. */
final class Bits implements Accumulator {
  private final Aggregation.Kind kind;
  private boolean[] seen = {};
  private long[] bits = {};

  Bits(Aggregation.Kind kind) {
    this.kind = kind;
  }

  @Override
  public List<ColumnType> stateTypes() {
    return List.of(ColumnType.BIGINT);
  }

  @Override
  public void grow(int capacity) {
    seen = Arrays.copyOf(seen, capacity);
    bits = Arrays.copyOf(bits, capacity);
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    Column values = arguments.get(0);
    for (int row = 0; row < size; row++) {
      if (!values.isNull(row)) {
        int group = groups[row];
        bits[group] = seen[group] ? combine(bits[group], values.longs()[row]) : values.longs()[row];
        seen[group] = true;
      }
    }
  }

  private long combine(long a, long b) {
    if (kind == Aggregation.Kind.BIT_AND) {
      return a & b;
    }
    return kind == Aggregation.Kind.BIT_OR ? a | b : a ^ b;
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    add(states, groups, size);
  }

  @Override
  public List<Column> states(int groups) {
    return List.of(results(groups, ColumnType.BIGINT));
  }

  @Override
  public @Nullable Object result(int group) {
    return seen[group] ? bits[group] : null;
  }
}
