package dev.skewer.node.data.column;

import java.util.List;

/**
 * Sorts rows by several columns, stably and without comparing values.
 *
 * <p>Each value becomes a long that orders as the value does (for text, seven bytes at a time). The
 * rows are sorted on that by a most-significant-digit radix sort, and each run of ties goes on to
 * the next key. Digits are taken from the range that a run really spans, so the coordinates of one
 * chunk need a single counting pass.
 */
public final class RowSorter {
  private static final int DIGIT_BITS = 11;
  private static final int INSERTION_SORT_ROWS = 32;
  private static final int BYTES_PER_RANK = 7;

  /** One key of the order. */
  public record Key(Column column, boolean descending, boolean nullsFirst) {}

  private final List<Key> keys;
  private final int[] rows;
  private final long[] ranks;
  private final int[] spareRows;
  private final long[] spareRanks;

  private RowSorter(List<Key> keys, int size) {
    this.keys = keys;
    this.rows = Batch.sequence(0, size);
    this.ranks = new long[size];
    this.spareRows = new int[size];
    this.spareRanks = new long[size];
  }

  /** The row numbers in sorted order. */
  public static int[] order(List<Key> keys, int size) {
    RowSorter sorter = new RowSorter(keys, size);
    sorter.sortByKey(0, 0, size);
    return sorter.rows;
  }

  /** The row numbers in ascending order of the columns, NULLs last. */
  public static int[] ascending(List<Column> columns, int size) {
    return order(columns.stream().map(column -> new Key(column, false, false)).toList(), size);
  }

  private void sortByKey(int index, int from, int to) {
    if (index == keys.size() || to - from < 2) {
      return;
    }
    Key key = keys.get(index);
    if (key.column.nulls == null) {
      sortValues(index, 0, from, to);
      return;
    }
    int nullCount = 0;
    for (int i = from; i < to; i++) {
      boolean isNull = key.column.isNull(rows[i]);
      ranks[i] = isNull == key.nullsFirst ? 0 : 1;
      nullCount += isNull ? 1 : 0;
    }
    sortRanks(from, to);
    if (key.nullsFirst) {
      sortByKey(index + 1, from, from + nullCount);
      sortValues(index, 0, from + nullCount, to);
    } else {
      sortValues(index, 0, from, to - nullCount);
      sortByKey(index + 1, to - nullCount, to);
    }
  }

  private void sortValues(int index, int firstOffset, int from, int to) {
    Key key = keys.get(index);
    int offset = firstOffset;
    rankAndSort(key, offset, from, to);
    // A shared prefix is skipped in a loop, so that long equal texts do not exhaust the stack.
    while (to - from > 1 && ranks[from] == ranks[to - 1] && continues(key, offset, from)) {
      offset += BYTES_PER_RANK;
      rankAndSort(key, offset, from, to);
    }
    for (int start = from, end; start < to; start = end) {
      end = start + 1;
      while (end < to && ranks[end] == ranks[start]) {
        end++;
      }
      if (end - start > 1 && continues(key, offset, start)) {
        sortValues(index, offset + BYTES_PER_RANK, start, end);
      } else {
        sortByKey(index + 1, start, end);
      }
    }
  }

  private boolean continues(Key key, int offset, int position) {
    return key.column instanceof BytesColumn bytes
        && bytes.length(rows[position]) - offset > BYTES_PER_RANK;
  }

  private void rankAndSort(Key key, int offset, int from, int to) {
    long flip = key.descending ? -1 : 0;
    for (int i = from; i < to; i++) {
      long rank =
          key.column instanceof BytesColumn bytes
              ? rank(bytes, rows[i], offset)
              : key.column.bits(rows[i]);
      ranks[i] = rank ^ flip;
    }
    sortRanks(from, to);
  }

  /** Seven bytes of the value, then how many bytes remain (at most eight), as a signed long. */
  private static long rank(BytesColumn column, int row, int offset) {
    int start = column.offsets[row] + offset;
    int remaining = column.offsets[row + 1] - start;
    long rank = Math.min(remaining, BYTES_PER_RANK + 1);
    for (int i = 0; i < Math.min(remaining, BYTES_PER_RANK); i++) {
      rank |= (column.data[start + i] & 0xffL) << (56 - 8 * i);
    }
    return rank ^ Long.MIN_VALUE;
  }

  private void sortRanks(int from, int to) {
    if (to - from <= INSERTION_SORT_ROWS) {
      insertionSort(from, to);
      return;
    }
    long min = ranks[from];
    long max = min;
    boolean sorted = true;
    for (int i = from + 1; i < to; i++) {
      sorted &= ranks[i] >= max;
      min = Math.min(min, ranks[i]);
      max = Math.max(max, ranks[i]);
    }
    if (sorted) {
      return;
    }
    int digitBits = Math.min(DIGIT_BITS, 32 - Integer.numberOfLeadingZeros(to - from));
    int shift = Math.max(0, 64 - Long.numberOfLeadingZeros(max - min) - digitBits);
    int[] ends = new int[(int) ((max - min) >>> shift) + 2];
    for (int i = from; i < to; i++) {
      ends[(int) ((ranks[i] - min) >>> shift) + 1]++;
    }
    ends[0] = from;
    for (int digit = 1; digit < ends.length; digit++) {
      ends[digit] += ends[digit - 1];
    }
    for (int i = from; i < to; i++) {
      int target = ends[(int) ((ranks[i] - min) >>> shift)]++;
      spareRanks[target] = ranks[i];
      spareRows[target] = rows[i];
    }
    System.arraycopy(spareRanks, from, ranks, from, to - from);
    System.arraycopy(spareRows, from, rows, from, to - from);
    for (int digit = 0; shift > 0 && digit < ends.length - 1; digit++) {
      sortRanks(digit == 0 ? from : ends[digit - 1], ends[digit]);
    }
  }

  private void insertionSort(int from, int to) {
    for (int i = from + 1; i < to; i++) {
      long rank = ranks[i];
      int row = rows[i];
      int j = i;
      for (; j > from && ranks[j - 1] > rank; j--) {
        ranks[j] = ranks[j - 1];
        rows[j] = rows[j - 1];
      }
      ranks[j] = rank;
      rows[j] = row;
    }
  }
}
