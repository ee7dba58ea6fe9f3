package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The key columns of one side of an equi-join. */
final class Keys {
  final List<Column> columns;
  private final boolean @Nullable [] unmatchable;

  /** On a key marked in {@code nullsMatch}, NULL equals NULL; on the others it equals nothing. */
  Keys(Batch side, List<Integer> keys, List<Boolean> nullsMatch) {
    columns = side.columns(keys);
    unmatchable =
        Column.anyNull(
            IntStream.range(0, keys.size())
                .filter(i -> !nullsMatch.get(i))
                .mapToObj(columns::get)
                .toList());
  }

  boolean canMatch(int row) {
    return unmatchable == null || !unmatchable[row];
  }

  boolean same(int row, Keys other, int otherRow) {
    for (int i = 0; i < columns.size(); i++) {
      if (!columns.get(i).same(row, other.columns.get(i), otherRow)) {
        return false;
      }
    }
    return true;
  }
}
