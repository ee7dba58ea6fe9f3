package dev.skewer.node.protocol;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.RowSorter;
import java.util.List;

/** One column of an order. */
public record SortKey(int column, boolean descending, boolean nullsFirst) {
  public static SortKey ascending(int column) {
    return new SortKey(column, false, false);
  }

  /** The row numbers in the order of the keys. Ties keep their order. */
  public static int[] order(List<SortKey> keys, Batch rows) {
    return RowSorter.order(
        keys.stream()
            .map(key -> new RowSorter.Key(rows.column(key.column), key.descending, key.nullsFirst))
            .toList(),
        rows.size());
  }

  public static int compare(List<SortKey> keys, Batch rows, int row, Batch others, int otherRow) {
    int order = 0;
    for (int i = 0; order == 0 && i < keys.size(); i++) {
      SortKey key = keys.get(i);
      order = key.compare(rows.column(key.column), row, others.column(key.column), otherRow);
    }
    return order;
  }

  /** Compares two values as this key orders them. */
  public int compare(Column values, int row, Column others, int otherRow) {
    if (values.isNull(row) || others.isNull(otherRow)) {
      return Boolean.compare(values.isNull(row), others.isNull(otherRow)) * (nullsFirst ? -1 : 1);
    }
    return Integer.signum(values.compare(row, others, otherRow)) * (descending ? -1 : 1);
  }
}
