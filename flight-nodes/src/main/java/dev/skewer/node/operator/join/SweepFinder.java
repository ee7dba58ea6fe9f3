package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.RowSorter;
import dev.skewer.node.data.shape.Stencil;
import java.util.Arrays;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Matches whole-number coordinates under a small shape, by sweeping the right cells in C order.
 *
 * <p>A cell's coordinates fold into one position in a box around the right cells, padded so that no
 * offset runs over an edge. The shape's offsets then form a few {@linkplain Stencil runs} of
 * consecutive positions; LINF(1) in three dimensions has nine runs of three. A left cell's matches
 * in one run are consecutive among the sorted right cells, and a directory of the first cell at or
 * after each position finds where they start.
 */
final class SweepFinder implements Finder {
  /**
   * The directory has one entry for each 2^shift positions, and at most this many for each cell.
   */
  private static final int ENTRIES_PER_CELL = 8;

  private static final double MAX_POSITIONS = 0x1p61;

  private final List<Integer> leftColumns;
  private final long[] lowest;
  private final long[] highest;
  private final long[] strides;
  private final long[] runStarts;
  private final int[] runLengths;
  private final long[] positions;
  private final int[] rows;
  private final int shift;
  private final int[] directory;

  /** The sum over all cells of how many share their entry. */
  private long crowding;

  /**
   * Null if a coordinate is NULL, or the cells are too far apart or too bunched for a directory.
   */
  static @Nullable Finder of(List<Column> right, List<Integer> leftColumns, Stencil stencil) {
    long[] lowest = new long[right.size()];
    long[] highest = new long[right.size()];
    double volume = 1;
    for (int axis = 0; axis < lowest.length; axis++) {
      LongSummaryStatistics range = new LongSummaryStatistics();
      long[] values = right.get(axis).longs();
      for (int row = 0; row < right.get(axis).size(); row++) {
        range.accept(values[row]);
      }
      if (right.get(axis).nulls() != null
          || Math.max(Math.abs((double) range.getMin()), Math.abs((double) range.getMax()))
              > MAX_POSITIONS) {
        return null;
      }
      lowest[axis] = range.getMin() - stencil.radius(axis);
      highest[axis] = range.getMax() + stencil.radius(axis);
      volume *= (double) (highest[axis] - lowest[axis] + 1 + 2 * stencil.radius(axis));
    }
    SweepFinder finder =
        volume > MAX_POSITIONS
            ? null
            : new SweepFinder(right, leftColumns, stencil, lowest, highest);
    return finder != null && finder.isEven() ? finder : null;
  }

  private SweepFinder(
      List<Column> right,
      List<Integer> leftColumns,
      Stencil stencil,
      long[] lowest,
      long[] highest) {
    this.leftColumns = leftColumns;
    this.lowest = lowest;
    this.highest = highest;
    strides = new long[lowest.length];
    long volume = 1;
    for (int axis = lowest.length - 1; axis >= 0; axis--) {
      strides[axis] = volume;
      volume *= highest[axis] - lowest[axis] + 1 + 2 * stencil.radius(axis);
    }
    long margin =
        IntStream.range(0, strides.length)
            .mapToLong(axis -> strides[axis] * stencil.radius(axis))
            .sum();
    runStarts = new long[stencil.runs().size()];
    Arrays.fill(runStarts, margin);
    for (int run = 0; run < runStarts.length; run++) {
      for (int axis = 0; axis < strides.length; axis++) {
        runStarts[run] += strides[axis] * stencil.runs().get(run).start()[axis];
      }
    }
    runLengths = stencil.runs().stream().mapToInt(Stencil.Run::length).toArray();

    int size = right.get(0).size();
    long[] unsorted = fold(right, size);
    shift =
        Math.max(0, 64 - Long.numberOfLeadingZeros(volume / ((long) ENTRIES_PER_CELL * size + 1)));
    directory = new int[Math.toIntExact((volume >> shift) + 2)];
    rows = RowSorter.ascending(List.of(new LongColumn(unsorted)), size);
    positions = new long[size + 1];
    for (int i = 0; i < size; i++) {
      positions[i] = unsorted[rows[i]] + margin;
      crowding += 2L * directory[(int) (positions[i] >> shift) + 1]++ + 1;
    }
    positions[size] = Long.MAX_VALUE;
    for (int entry = 1; entry < directory.length; entry++) {
      directory[entry] += directory[entry - 1];
    }
  }

  /** Whether a cell shares its directory entry with few others, on average. */
  private boolean isEven() {
    return shift == 0 || crowding <= 16L * rows.length;
  }

  /** Each cell's position without the margin, or -1 if it is outside the box. */
  private long[] fold(List<Column> cells, int size) {
    long[] folded = new long[size];
    for (int axis = 0; axis < strides.length; axis++) {
      Column column = cells.get(axis);
      long[] values = column.longs();
      for (int row = 0; row < size; row++) {
        boolean inside =
            folded[row] >= 0
                && values[row] >= lowest[axis]
                && values[row] <= highest[axis]
                && !column.isNull(row);
        folded[row] = inside ? folded[row] + (values[row] - lowest[axis]) * strides[axis] : -1;
      }
    }
    return folded;
  }

  @Override
  public void find(Batch left, Pairs candidates) {
    long[] cells = fold(left.columns(leftColumns), left.size());
    for (int run = 0; run < runStarts.length; run++) {
      if (shift == 0) {
        sweepDense(cells, runStarts[run], runLengths[run], candidates);
      } else {
        sweep(cells, runStarts[run], runLengths[run], candidates);
      }
    }
  }

  /** With an entry for every position, the directory gives both ends of the run. */
  private void sweepDense(long[] cells, long runStart, int runLength, Pairs candidates) {
    for (int row = 0; row < cells.length; row++) {
      if (cells[row] >= 0) {
        int from = (int) (cells[row] + runStart);
        candidates.addRange(row, rows, directory[from], directory[from + runLength]);
      }
    }
  }

  private void sweep(long[] cells, long runStart, int runLength, Pairs candidates) {
    for (int row = 0; row < cells.length; row++) {
      long from = cells[row] + runStart;
      for (int at = cells[row] < 0 ? rows.length : directory[(int) (from >> shift)];
          positions[at] < from + runLength;
          at++) {
        if (positions[at] >= from) {
          candidates.add(row, rows[at]);
        }
      }
    }
  }

  @Override
  public boolean isExact() {
    return true;
  }

  @Override
  public long heapBytes() {
    return 12L * rows.length + 4L * directory.length;
  }

  @Override
  public String name() {
    return "sweep";
  }
}
