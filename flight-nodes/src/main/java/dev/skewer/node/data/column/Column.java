package dev.skewer.node.data.column;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An immutable run of values. Its arrays are open to kernels, which must not write to them; they
 * may be longer than the column, and what lies under a NULL means nothing.
 */
public abstract sealed class Column permits LongColumn, DoubleColumn, BytesColumn {
  private static final long NULL_BITS = 0x5bd1e9955bd1e995L;

  final int size;
  final boolean @Nullable [] nulls;

  Column(int size, boolean @Nullable [] nulls) {
    this.size = size;
    this.nulls = nulls;
  }

  public final int size() {
    return size;
  }

  /** One flag for each row, or null when no row is NULL. */
  public final boolean @Nullable [] nulls() {
    return nulls;
  }

  public final boolean isNull(int row) {
    return nulls != null && nulls[row];
  }

  /** The same values, of which these are NULL. */
  public final Column withNulls(boolean[] flags) {
    if (this instanceof BytesColumn bytes) {
      return new BytesColumn(bytes.data, bytes.offsets, size, flags);
    }
    return this instanceof LongColumn
        ? new LongColumn(longs(), size, flags)
        : new DoubleColumn(doubles(), size, flags);
  }

  public final long[] longs() {
    return ((LongColumn) this).values;
  }

  public final double[] doubles() {
    return ((DoubleColumn) this).values;
  }

  /** The values at the first {@code count} of {@code rows}. */
  public abstract Column gather(int[] rows, int count);

  /** Compares two values that are not NULL, in SQL's order. */
  public abstract int compare(int row, Column other, int otherRow);

  /** The heap this column takes. */
  public abstract long heapBytes();

  /** The bytes that the values take in a segment or on the wire. */
  public final long wireBytes(ColumnType type) {
    return this instanceof BytesColumn text
        ? text.offsets[size] + 4L * size
        : (long) type.width() * size;
  }

  /**
   * For each row, a long that never decreases as the value grows. The array must not be written to.
   */
  public abstract long[] leadingBits();

  /** 64 bits that equal values share. */
  abstract long bits(int row);

  /** Compares two rows key by key; no key may be NULL. */
  public static int compare(List<Column> keys, int row, List<Column> otherKeys, int otherRow) {
    int order = 0;
    for (int i = 0; order == 0 && i < keys.size(); i++) {
      order = keys.get(i).compare(row, otherKeys.get(i), otherRow);
    }
    return order;
  }

  /** Whether two values are not distinct: equal, or both NULL. */
  public final boolean same(int row, Column other, int otherRow) {
    boolean isNull = isNull(row);
    return isNull == other.isNull(otherRow) && (isNull || compare(row, other, otherRow) == 0);
  }

  /** Hashes each row's key, in the same way on every node. All 64 bits are well mixed. */
  public static long[] hash(List<Column> keys, int size) {
    long[] hashes = new long[size];
    for (Column key : keys) {
      if (key instanceof LongColumn longs && key.nulls == null) {
        long[] values = longs.values;
        for (int row = 0; row < size; row++) {
          hashes[row] = mix(hashes[row] + values[row]);
        }
      } else {
        for (int row = 0; row < size; row++) {
          hashes[row] = mix(hashes[row] + (key.isNull(row) ? NULL_BITS : key.bits(row)));
        }
      }
    }
    return hashes;
  }

  /** A one-to-one scramble. Chunk placement uses it, so it is part of the stored format. */
  public static long mix(long value) {
    long bits = (value ^ (value >>> 32)) * 0x9e3779b97f4a7c15L;
    bits = (bits ^ (bits >>> 29)) * 0xbf58476d1ce4e5b9L;
    return bits ^ (bits >>> 32);
  }

  /** Flags for rows where either column is NULL. */
  public static boolean @Nullable [] eitherNull(Column a, Column b) {
    return union(a.nulls, b.nulls, a.size);
  }

  /** Flags for rows where any of the columns is NULL. */
  public static boolean @Nullable [] anyNull(List<Column> columns) {
    boolean[] flags = null;
    for (Column column : columns) {
      flags = union(flags, column.nulls, column.size);
    }
    return flags;
  }

  private static boolean @Nullable [] union(
      boolean @Nullable [] a, boolean @Nullable [] b, int size) {
    if (a == null || b == null) {
      return a == null ? b : a;
    }
    boolean[] either = new boolean[size];
    for (int row = 0; row < size; row++) {
      either[row] = a[row] | b[row];
    }
    return either;
  }

  final boolean @Nullable [] gatherNulls(int[] rows, int count) {
    if (nulls == null) {
      return null;
    }
    boolean[] gathered = new boolean[count];
    for (int i = 0; i < count; i++) {
      gathered[i] = nulls[rows[i]];
    }
    return gathered;
  }

  final long nullBytes() {
    return nulls == null ? 0 : nulls.length;
  }
}
