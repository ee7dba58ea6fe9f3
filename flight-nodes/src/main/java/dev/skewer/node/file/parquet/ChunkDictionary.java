package dev.skewer.node.file.parquet;

import com.google.common.math.IntMath;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.LongColumn;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A column's distinct values, and for each row the index of its value among them.
 *
 * @param words the distinct values, in the order in which they first occur
 */
record ChunkDictionary(Column words, int[] indexes) {
  /** If nearly all of this many first values differ, the rest are not looked at. */
  private static final int TRIAL_ROWS = 2048;

  private static final int MAX_BYTES = 1 << 20;

  /**
   * The dictionary of values that are not NULL, or null if too few of them repeat for it to pay.
   */
  static @Nullable ChunkDictionary of(Column values) {
    int size = values.size();
    if (size > TRIAL_ROWS && build(values, TRIAL_ROWS, TRIAL_ROWS * 98 / 100) == null) {
      return null;
    }
    ChunkDictionary dictionary = build(values, size, size / 3);
    return dictionary == null || dictionary.words.heapBytes() > MAX_BYTES ? null : dictionary;
  }

  /** How many bits an index takes. */
  int bits() {
    return Math.max(1, Integer.SIZE - Integer.numberOfLeadingZeros(words.size() - 1));
  }

  private static @Nullable ChunkDictionary build(Column values, int rows, int maxWords) {
    long[] keys = keys(values, rows);
    boolean keyIsValue = !(values instanceof BytesColumn);
    // Each slot holds the index of a word plus one, or 0 if it is free.
    int[] slots = new int[IntMath.ceilingPowerOfTwo(2 * maxWords + 2)];
    int[] firstRows = new int[maxWords];
    int[] indexes = new int[rows];
    int count = 0;
    for (int row = 0; row < rows; row++) {
      int slot = (int) Column.mix(keys[row]) & (slots.length - 1);
      for (; slots[slot] != 0; slot = (slot + 1) & (slots.length - 1)) {
        int first = firstRows[slots[slot] - 1];
        if (keys[first] == keys[row] && (keyIsValue || values.compare(first, values, row) == 0)) {
          break;
        }
      }
      if (slots[slot] == 0) {
        if (count == maxWords) {
          return null;
        }
        firstRows[count++] = row;
        slots[slot] = count;
      }
      indexes[row] = slots[slot] - 1;
    }
    return new ChunkDictionary(values.gather(firstRows, count), indexes);
  }

  /** A number's own bits, which tell -0.0 from 0.0, or the hash of a text. */
  private static long[] keys(Column values, int rows) {
    if (values instanceof LongColumn) {
      return values.longs();
    } else if (values instanceof BytesColumn) {
      return Column.hash(List.of(values), rows);
    }
    double[] numbers = values.doubles();
    long[] bits = new long[rows];
    for (int row = 0; row < rows; row++) {
      bits[row] = Double.doubleToRawLongBits(numbers[row]);
    }
    return bits;
  }
}
