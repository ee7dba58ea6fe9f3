package dev.skewer.node.data.shape;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.Decimals;
import dev.skewer.node.data.column.DoubleColumn;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Reads the columns that a shape is laid over as doubles, for partitioning and indexing. */
public final class Coordinates {
  private Coordinates() {}

  /**
   * One array for each axis, not to be written to. A missing coordinate is NaN, which fails every
   * comparison and so matches nothing. Fails on a latitude that is none.
   */
  public static double[][] of(Batch cells, List<Integer> columns, Shape shape) {
    double[][] axes = new double[columns.size()][];
    for (int axis = 0; axis < axes.length; axis++) {
      axes[axis] = doubles(cells.column(columns.get(axis)));
      if (shape.isLatitude(axis)) {
        double[] latitudes = axes[axis];
        for (int row = 0; row < cells.size(); row++) {
          GreatCircle.checkLatitude(latitudes[row]);
        }
      }
    }
    return axes;
  }

  /** As {@link #of}, but any latitude passes. */
  public static double[][] unchecked(Batch cells, List<Integer> columns) {
    return columns.stream().map(column -> doubles(cells.column(column))).toArray(double[][]::new);
  }

  /** Whether the row has a finite coordinate on every axis. */
  public static boolean isPoint(double[][] axes, int row) {
    for (double[] axis : axes) {
      if (!Double.isFinite(axis[row])) {
        return false;
      }
    }
    return true;
  }

  /** The rows that have all their coordinates. */
  public static int[] points(double[][] axes, int size) {
    return missing(axes, size) == 0
        ? Batch.sequence(0, size)
        : IntStream.range(0, size).filter(row -> isPoint(axes, row)).toArray();
  }

  /** How many rows lack a coordinate. */
  public static int missing(double[][] axes, int size) {
    boolean complete = true;
    for (double[] axis : axes) {
      for (int row = 0; row < size; row++) {
        complete &= Math.abs(axis[row]) <= Double.MAX_VALUE;
      }
    }
    return complete ? 0 : (int) IntStream.range(0, size).filter(row -> !isPoint(axes, row)).count();
  }

  private static double[] doubles(Column column) {
    if (column instanceof DoubleColumn && column.nulls() == null) {
      return column.doubles();
    }
    double[] values = new double[column.size()];
    if (column instanceof DoubleColumn) {
      System.arraycopy(column.doubles(), 0, values, 0, values.length);
    } else if (column instanceof BytesColumn wide) {
      Arrays.setAll(
          values, row -> wide.isNull(row) ? 0 : Decimals.wideValue(wide, row).doubleValue());
    } else {
      long[] longs = column.longs();
      for (int row = 0; row < values.length; row++) {
        values[row] = (double) longs[row];
      }
    }
    for (int row = 0; column.nulls() != null && row < values.length; row++) {
      values[row] = column.isNull(row) ? Double.NaN : values[row];
    }
    return values;
  }
}
