package dev.skewer.node.data.column;

import java.util.Arrays;
import java.util.List;

/** Collects rows into a batch. */
public final class BatchBuilder {
  private final ColumnBuilder[] columns;
  private int size;

  public BatchBuilder(List<ColumnType> types, int expectedSize) {
    columns = new ColumnBuilder[types.size()];
    Arrays.setAll(columns, index -> new ColumnBuilder(types.get(index), expectedSize));
  }

  public int size() {
    return size;
  }

  /** One column's builder. After adding a value to each, call {@link #endRow}. */
  public ColumnBuilder column(int index) {
    return columns[index];
  }

  public void endRow() {
    size++;
  }

  /** Appends the rows {@code rows[from]} up to {@code rows[to]} of {@code source}. */
  public void add(Batch source, int[] rows, int from, int to) {
    for (int index = 0; index < columns.length; index++) {
      columns[index].add(source.column(index), rows, from, to);
    }
    size += to - from;
  }

  public void addAll(Batch source) {
    for (int index = 0; index < columns.length; index++) {
      columns[index].addAll(source.column(index));
    }
    size += source.size();
  }

  public long heapBytes() {
    long bytes = 0;
    for (ColumnBuilder column : columns) {
      bytes += column.heapBytes();
    }
    return bytes;
  }

  public Batch build() {
    return new Batch(size, Arrays.stream(columns).map(ColumnBuilder::build).toList());
  }
}
