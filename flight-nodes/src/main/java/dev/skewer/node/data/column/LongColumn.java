package dev.skewer.node.data.column;

import org.jspecify.annotations.Nullable;

/** Booleans, integers, short decimals, dates and times. */
public final class LongColumn extends Column {
  final long[] values;

  public LongColumn(long[] values, int size, boolean @Nullable [] nulls) {
    super(size, nulls);
    this.values = values;
  }

  public LongColumn(long[] values) {
    this(values, values.length, null);
  }

  @Override
  public Column gather(int[] rows, int count) {
    long[] gathered = new long[count];
    for (int i = 0; i < count; i++) {
      gathered[i] = values[rows[i]];
    }
    return new LongColumn(gathered, count, gatherNulls(rows, count));
  }

  @Override
  public int compare(int row, Column other, int otherRow) {
    return Long.compare(values[row], other.longs()[otherRow]);
  }

  @Override
  public long heapBytes() {
    return 8L * values.length + nullBytes();
  }

  @Override
  public long[] leadingBits() {
    return values;
  }

  @Override
  long bits(int row) {
    return values[row];
  }
}
