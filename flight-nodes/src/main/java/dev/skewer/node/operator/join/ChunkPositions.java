package dev.skewer.node.operator.join;

import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Column;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Folds a cell's coordinates into its position in a chunk: with strides (100, 1), cell (3, 7) is at
 * 307. Cells in C order have ascending positions. They are counted from one given cell, and
 * although the sums wrap around, their differences within a chunk are exact.
 */
public final class ChunkPositions {
  /**
   * The most cells a chunk may have room for, so that the difference of two positions fits an int.
   */
  public static final long MAX_CELLS = 1L << 30;

  private final int[] strides;
  private final int origin;

  /** Counts from the first cell of {@code keys}. */
  ChunkPositions(List<Long> strides, List<Column> keys) {
    this.strides = Ints.toArray(strides);
    this.origin =
        IntStream.range(0, keys.size())
            .map(key -> (int) keys.get(key).longs()[0] * this.strides[key])
            .sum();
  }

  int of(List<Column> keys, int row) {
    int[] position = new int[1];
    fill(keys, row, 1, position);
    return position[0];
  }

  int[] ofAll(List<Column> keys) {
    int[] positions = new int[keys.get(0).size()];
    fill(keys, 0, positions.length, positions);
    return positions;
  }

  /** Writes the positions of {@code count} cells, starting with row {@code from}. */
  void fill(List<Column> keys, int from, int count, int[] positions) {
    // Two keys to a pass: most chunks need just one, and the loads overlap.
    for (int key = 0; key < strides.length; key += 2) {
      boolean pair = key + 1 < strides.length;
      long[] outer = keys.get(key).longs();
      long[] inner = pair ? keys.get(key + 1).longs() : outer;
      int outerStride = strides[key];
      int innerStride = pair ? strides[key + 1] : 0;
      int keep = key == 0 ? 0 : -1;
      int shift = key == 0 ? origin : 0;
      for (int i = 0; i < count; i++) {
        positions[i] =
            (positions[i] & keep)
                + (int) outer[from + i] * outerStride
                + (int) inner[from + i] * innerStride
                - shift;
      }
    }
  }

  static boolean ascend(int[] positions, int count) {
    int signs = 0;
    for (int i = 1; i < count; i++) {
      signs |= positions[i] - positions[i - 1] - 1;
    }
    return signs >= 0;
  }
}
