package dev.skewer.node.data.array;

import com.google.common.primitives.Longs;
import dev.skewer.node.data.column.DoubleColumn;
import java.util.Arrays;

/**
 * Some consecutive rows of a file that can be read without the rest. To the planner a split is what
 * a {@link Piece} is of a stored array.
 *
 * @param group the row group, or other part of the file, whose bounds the split shares
 * @param rows at most {@link #MAX_ROWS}
 * @param bytes about how much of the file it takes
 */
public record Split(int group, int rows, long bytes, Bounds bounds) {
  /** A row's number is its split's number followed by this many bits for its place in the split. */
  public static final int ROW_BITS = 16;

  public static final int MAX_ROWS = 1 << ROW_BITS;

  /** If less than one row in this many is wanted, it pays to ask a file for just those rows. */
  public static final int SPARSE = 256;

  /** A split of wide rows has fewer of them, so that it takes about this much memory at most. */
  private static final long MAX_BYTES = 16 << 20;

  /**
   * What a file says of the values in each column, as {@linkplain Dimension ranks}. A column of
   * which nothing is known runs from the least long to the greatest, and one that is all NULL has
   * its lowest above its highest.
   *
   * @param mayHoldNaN whether the column may also hold NaN, which files leave out of their bounds
   */
  public record Bounds(long[] lowest, long[] highest, boolean[] mayHoldNaN) {
    public static Bounds unknown(int columns) {
      Bounds bounds = new Bounds(new long[columns], new long[columns], new boolean[columns]);
      Arrays.fill(bounds.lowest, Long.MIN_VALUE);
      Arrays.fill(bounds.highest, Long.MAX_VALUE);
      return bounds;
    }

    public static boolean areKnown(long lowest, long highest) {
      return lowest != Long.MIN_VALUE || highest != Long.MAX_VALUE;
    }

    /** Each column's greatest rank in SQL's order, in which NaN is above every number. */
    public long[] highestWithNaN() {
      long[] ranks = highest.clone();
      for (int column = 0; column < ranks.length; column++) {
        if (mayHoldNaN[column]) {
          ranks[column] = DoubleColumn.rank(Double.NaN);
        }
      }
      return ranks;
    }
  }

  /** How many rows a split should have at most, if each takes this much memory. */
  public static int rowsFor(long rowBytes) {
    return (int) Longs.constrainToRange(MAX_BYTES / Math.max(1, rowBytes), 1, MAX_ROWS);
  }

  public Split with(Bounds other) {
    return new Split(group, rows, bytes, other);
  }
}
