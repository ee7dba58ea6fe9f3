package dev.skewer.node.operator.aggregate;

import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** MIN and MAX. A partial state is the extreme so far, so merging is just more adding. */
final class Extreme implements Accumulator {
  private final ColumnType type;
  private final boolean greatest;
  private boolean[] seen = {};
  private long[] ranks = {};
  private byte[][] texts = {};

  Extreme(ColumnType type, boolean greatest) {
    this.type = type;
    this.greatest = greatest;
  }

  @Override
  public List<ColumnType> stateTypes() {
    return List.of(type);
  }

  @Override
  public void grow(int capacity) {
    seen = Arrays.copyOf(seen, capacity);
    if (type.layout() == ColumnType.Layout.BYTES) {
      texts = Arrays.copyOf(texts, capacity);
    } else {
      ranks = Arrays.copyOf(ranks, capacity);
    }
  }

  @Override
  public void add(List<Column> arguments, int[] groups, int size) {
    Column values = arguments.get(0);
    for (int row = 0; row < size; row++) {
      int group = groups[row];
      if (values.isNull(row)) {
        continue;
      }
      if (values instanceof BytesColumn bytes) {
        if (!seen[group]
            || beats(
                Arrays.compareUnsigned(
                    bytes.data(),
                    bytes.offsets()[row],
                    bytes.offsets()[row + 1],
                    texts[group],
                    0,
                    texts[group].length))) {
          texts[group] = bytes.get(row);
        }
      } else if (!seen[group] || beats(Long.compare(Dimension.rank(values, row), ranks[group]))) {
        ranks[group] = Dimension.rank(values, row);
      }
      seen[group] = true;
    }
  }

  private boolean beats(int order) {
    return greatest ? order > 0 : order < 0;
  }

  @Override
  public void merge(List<Column> states, int[] groups, int size) {
    add(states, groups, size);
  }

  @Override
  public List<Column> states(int groups) {
    ColumnBuilder states = new ColumnBuilder(type, groups);
    for (int group = 0; group < groups; group++) {
      Values.add(states, type, result(group));
    }
    return List.of(states.build());
  }

  @Override
  public @Nullable Object result(int group) {
    if (!seen[group]) {
      return null;
    }
    if (type.layout() == ColumnType.Layout.BYTES) {
      return Values.get(
          new BytesColumn(texts[group], new int[] {0, texts[group].length}, 1, null), type, 0);
    }
    return Dimension.value(ranks[group], type);
  }
}
