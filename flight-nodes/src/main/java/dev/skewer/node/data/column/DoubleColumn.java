package dev.skewer.node.data.column;

import org.jspecify.annotations.Nullable;

/** Floating-point numbers; a REAL is held as the double of the same value. */
public final class DoubleColumn extends Column {
  final double[] values;

  public DoubleColumn(double[] values, int size, boolean @Nullable [] nulls) {
    super(size, nulls);
    this.values = values;
  }

  public DoubleColumn(double[] values) {
    this(values, values.length, null);
  }

  /** A long that orders as SQL orders doubles: -0.0 equals 0.0, and NaN is itself and greatest. */
  public static long rank(double value) {
    long bits = Double.doubleToLongBits(value + 0.0);
    return bits ^ ((bits >> 63) >>> 1);
  }

  /** The inverse of {@link #rank}. */
  public static double unrank(long rank) {
    return Double.longBitsToDouble(rank ^ ((rank >> 63) >>> 1));
  }

  @Override
  public Column gather(int[] rows, int count) {
    double[] gathered = new double[count];
    for (int i = 0; i < count; i++) {
      gathered[i] = values[rows[i]];
    }
    return new DoubleColumn(gathered, count, gatherNulls(rows, count));
  }

  /** Whether a value that is not NULL is NaN. */
  public boolean holdsNaN() {
    for (int row = 0; row < size; row++) {
      if (Double.isNaN(values[row]) && !isNull(row)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public int compare(int row, Column other, int otherRow) {
    return Long.compare(rank(values[row]), rank(other.doubles()[otherRow]));
  }

  @Override
  public long heapBytes() {
    return 8L * values.length + nullBytes();
  }

  @Override
  public long[] leadingBits() {
    long[] ranks = new long[size];
    for (int row = 0; row < size; row++) {
      ranks[row] = rank(values[row]);
    }
    return ranks;
  }

  @Override
  long bits(int row) {
    return rank(values[row]);
  }
}
