package dev.skewer.node.file.parquet;

import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.LongColumn;
import java.util.Arrays;
import org.apache.parquet.format.Statistics;
import org.apache.parquet.format.Type;

/** Finds the statistics that let a reader skip a column chunk. {@link ChunkBounds} reads them. */
final class ChunkStatistics {
  /** Longer texts would swell the footer, so they get no bounds. */
  private static final int MAX_BOUND_BYTES = 64;

  private ChunkStatistics() {}

  /**
   * {@code values} are those that are not NULL, and {@code distinct} has each of them at least
   * once.
   */
  static Statistics of(Type type, Column values, Column distinct, int nulls) {
    Statistics statistics = new Statistics().setNull_count(nulls);
    if (values.size() == 0) {
      return statistics;
    }
    Column bounds;
    if (distinct instanceof DoubleColumn) {
      bounds = bounds(distinct.doubles(), distinct.size());
      // Readers disagree on what bounds mean beside NaN, so such a chunk gets none.
      if (Double.isNaN(bounds.doubles()[0])) {
        return statistics.setNan_count(
            Arrays.stream(values.doubles(), 0, values.size()).filter(Double::isNaN).count());
      }
      statistics.setNan_count(0);
    } else {
      bounds =
          distinct instanceof BytesColumn bytes
              ? bounds(bytes)
              : bounds(distinct.longs(), distinct.size());
    }
    byte[] lowest = PlainEncoding.bound(type, bounds, 0);
    byte[] highest = PlainEncoding.bound(type, bounds, 1);
    return Math.max(lowest.length, highest.length) > MAX_BOUND_BYTES
        ? statistics
        : statistics.setMin_value(lowest).setMax_value(highest);
  }

  private static Column bounds(double[] values, int size) {
    double lowest = values[0];
    double highest = values[0];
    for (int row = 0; row < size; row++) {
      double value = values[row];
      if (value < lowest || Double.isNaN(value)) {
        lowest = value;
      } else if (value > highest) {
        highest = value;
      }
    }
    // The format asks that a bound of zero cover both zeros.
    return new DoubleColumn(new double[] {lowest == 0 ? -0.0 : lowest, highest + 0.0});
  }

  private static Column bounds(long[] values, int size) {
    long lowest = values[0];
    long highest = values[0];
    for (int row = 0; row < size; row++) {
      lowest = Math.min(lowest, values[row]);
      highest = Math.max(highest, values[row]);
    }
    return new LongColumn(new long[] {lowest, highest});
  }

  private static Column bounds(BytesColumn values) {
    int lowest = 0;
    int highest = 0;
    for (int row = 1; row < values.size(); row++) {
      if (values.compare(row, values, highest) > 0) {
        highest = row;
      } else if (values.compare(row, values, lowest) < 0) {
        lowest = row;
      }
    }
    return values.gather(new int[] {lowest, highest}, 2);
  }
}
