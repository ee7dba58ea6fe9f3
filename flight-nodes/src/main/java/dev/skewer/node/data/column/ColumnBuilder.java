package dev.skewer.node.data.column;

import com.google.common.math.LongMath;
import dev.skewer.node.error.SqlState;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Collects values into a column. Appending never disturbs a column that was built earlier. */
public final class ColumnBuilder {
  private static final int MAX_ARRAY_LENGTH = Integer.MAX_VALUE - 16;

  private final ColumnType.Layout layout;
  private long[] longs = {};
  private double[] doubles = {};
  private byte[] data = {};
  private int[] offsets = {0};
  private boolean @Nullable [] nulls;
  private int capacity;
  private int size;

  public ColumnBuilder(ColumnType type, int expectedSize) {
    this.layout = type.layout();
    if (expectedSize > 0) {
      resize(checkedLength(expectedSize));
    }
  }

  /** A column of {@code size} NULLs. */
  public static Column nulls(ColumnType type, int size) {
    ColumnBuilder builder = new ColumnBuilder(type, size);
    Arrays.fill(builder.nullFlags(), true);
    builder.size = size;
    return builder.build();
  }

  public int size() {
    return size;
  }

  public void addLong(long value) {
    reserve(1);
    longs[size++] = value;
  }

  public void addDouble(double value) {
    reserve(1);
    doubles[size++] = value;
  }

  public void addBytes(byte[] value) {
    addBytes(value, 0, value.length);
  }

  public void addBytes(byte[] source, int from, int to) {
    reserve(1);
    offsets[size + 1] = copyBytes(source, from, to);
    size++;
  }

  /** Puts the bytes after those of the last value, and returns where they end. */
  private int copyBytes(byte[] source, int from, int to) {
    int start = offsets[size];
    int end = checkedLength((long) start + to - from);
    if (end > data.length) {
      data = Arrays.copyOf(data, (int) Math.min(MAX_ARRAY_LENGTH, Math.max(end, 2L * data.length)));
    }
    System.arraycopy(source, from, data, start, to - from);
    return end;
  }

  public void addNull() {
    reserve(1);
    nullFlags()[size] = true;
    if (layout == ColumnType.Layout.BYTES) {
      offsets[size + 1] = offsets[size];
    }
    size++;
  }

  public void add(Column source, int row) {
    if (source.isNull(row)) {
      addNull();
    } else if (source instanceof BytesColumn bytes) {
      addBytes(bytes.data, bytes.offsets[row], bytes.offsets[row + 1]);
    } else if (source instanceof LongColumn column) {
      addLong(column.values[row]);
    } else {
      addDouble(source.doubles()[row]);
    }
  }

  /** Appends the values at {@code rows[from]} up to {@code rows[to]}. */
  public void add(Column source, int[] rows, int from, int to) {
    reserve(to - from);
    int shift = size - from;
    if (source instanceof BytesColumn bytes) {
      copyBytes(bytes, rows, from, to);
    } else if (source instanceof LongColumn column) {
      copy(column.values, rows, from, to, longs, shift);
    } else {
      copy(source.doubles(), rows, from, to, doubles, shift);
    }
    if (source.nulls != null) {
      boolean[] flags = nullFlags();
      for (int i = from; i < to; i++) {
        flags[i + shift] = source.nulls[rows[i]];
      }
    }
    size = to + shift;
  }

  private static void copy(long[] values, int[] rows, int from, int to, long[] target, int shift) {
    for (int i = from; i < to; i++) {
      target[i + shift] = values[rows[i]];
    }
  }

  private static void copy(
      double[] values, int[] rows, int from, int to, double[] target, int shift) {
    for (int i = from; i < to; i++) {
      target[i + shift] = values[rows[i]];
    }
  }

  private void copyBytes(BytesColumn source, int[] rows, int from, int to) {
    int shift = size - from;
    long end = offsets[size];
    for (int i = from; i < to; i++) {
      end += source.length(rows[i]);
      offsets[i + shift + 1] = (int) end;
    }
    reserveBytes(end, to + shift);
    for (int i = from; i < to; i++) {
      int start = offsets[i + shift];
      System.arraycopy(
          source.data, source.offsets[rows[i]], data, start, offsets[i + shift + 1] - start);
    }
  }

  public void addAll(Column source) {
    addRange(source, 0, source.size);
  }

  /** Appends the source's rows {@code from} up to {@code to}. */
  public void addRange(Column source, int from, int to) {
    int count = to - from;
    reserve(count);
    if (source instanceof BytesColumn bytes) {
      int length = bytes.offsets[to] - bytes.offsets[from];
      reserveBytes((long) offsets[size] + length, size + count);
      System.arraycopy(bytes.data, bytes.offsets[from], data, offsets[size], length);
      int shift = offsets[size] - bytes.offsets[from];
      for (int row = 1; row <= count; row++) {
        offsets[size + row] = bytes.offsets[from + row] + shift;
      }
    } else if (source instanceof LongColumn column) {
      System.arraycopy(column.values, from, longs, size, count);
    } else {
      System.arraycopy(source.doubles(), from, doubles, size, count);
    }
    if (source.nulls != null) {
      System.arraycopy(source.nulls, from, nullFlags(), size, count);
    }
    size += count;
  }

  /**
   * Makes room for the first {@code rows} values, which take this many bytes, and for the rest of
   * the capacity if its values are like them.
   */
  private void reserveBytes(long bytes, int rows) {
    if (checkedLength(bytes) > data.length) {
      long likely = rows == capacity ? bytes : (long) (1.05 * (double) bytes * capacity / rows);
      long room = Math.max(Math.min(likely, 4 * bytes), data.length * 3L / 2);
      data = Arrays.copyOf(data, (int) Math.min(MAX_ARRAY_LENGTH, room));
    }
  }

  /** Whether the value added as {@code row} is not distinct from the other column's. */
  public boolean holds(int row, Column other, int otherRow) {
    boolean isNull = nulls != null && nulls[row];
    if (isNull || other.isNull(otherRow)) {
      return isNull == other.isNull(otherRow);
    } else if (other instanceof LongColumn column) {
      return longs[row] == column.values[otherRow];
    } else if (other instanceof BytesColumn bytes) {
      return Arrays.equals(
          data,
          offsets[row],
          offsets[row + 1],
          bytes.data,
          bytes.offsets[otherRow],
          bytes.offsets[otherRow + 1]);
    }
    return DoubleColumn.rank(doubles[row]) == other.bits(otherRow);
  }

  /** The values so far, without a copy. */
  public Column build() {
    return switch (layout) {
      case LONGS -> new LongColumn(longs, size, nulls);
      case DOUBLES -> new DoubleColumn(doubles, size, nulls);
      case BYTES -> new BytesColumn(data, offsets, size, nulls);
    };
  }

  public long heapBytes() {
    return 8L * capacity + data.length;
  }

  /** The length for an array, if Java allows one that long. */
  public static int checkedLength(long length) {
    if (length > MAX_ARRAY_LENGTH) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "one chunk, join unit or sort needs a column of more than 2 GB");
    }
    return (int) length;
  }

  private boolean[] nullFlags() {
    if (nulls == null) {
      nulls = new boolean[capacity];
    }
    return nulls;
  }

  private void reserve(int more) {
    if (more > capacity - size) {
      // Powers of two, so that a column that ends at the size of a batch has no room to spare.
      long needed = checkedLength((long) size + more);
      resize(
          (int)
              Math.min(MAX_ARRAY_LENGTH, size == 0 ? needed : LongMath.ceilingPowerOfTwo(needed)));
    }
  }

  private void resize(int newCapacity) {
    capacity = newCapacity;
    switch (layout) {
      case LONGS -> longs = Arrays.copyOf(longs, capacity);
      case DOUBLES -> doubles = Arrays.copyOf(doubles, capacity);
      case BYTES -> offsets = Arrays.copyOf(offsets, capacity + 1);
    }
    if (nulls != null) {
      nulls = Arrays.copyOf(nulls, capacity);
    }
  }
}
