package dev.skewer.node.data.array;

import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import java.math.BigDecimal;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A key column with its range and chunk interval.
 *
 * <p>Coordinates are given as <em>ranks</em>: the long that a column holds or, on a floating-point
 * dimension, {@link DoubleColumn#rank} of its double. Ranks order as the values do.
 *
 * @param column position among the array's columns
 * @param from lowest coordinate allowed
 * @param to highest coordinate allowed
 */
public record Dimension(int column, long from, long to, Tiling tiling) {
  /**
   * Cuts an axis into chunks: chunk {@code n} starts at {@code origin + n * interval}. Arrays with
   * equal tilings are aligned, whatever their ranges.
   */
  public record Tiling(boolean floating, long origin, long interval) {
    /** Chunks of {@code interval} whole steps, one of which starts at {@code start}. */
    public static Tiling whole(long start, long interval) {
      return new Tiling(false, Math.floorMod(start, interval), interval);
    }

    public static Tiling real(double start, double interval) {
      return new Tiling(true, DoubleColumn.rank(start), DoubleColumn.rank(interval));
    }

    /** Each coordinate's chunk number. */
    public Column chunksOf(Column coordinates) {
      long[] ranks = coordinates.leadingBits();
      long[] numbers = new long[coordinates.size()];
      for (int row = 0; row < numbers.length; row++) {
        numbers[row] = chunkOf(ranks[row]);
      }
      return new LongColumn(numbers, numbers.length, coordinates.nulls());
    }

    public long chunkOf(long rank) {
      if (floating) {
        return (long)
            Math.floor(
                (DoubleColumn.unrank(rank) - DoubleColumn.unrank(origin))
                    / DoubleColumn.unrank(interval));
      }
      // The same as floorDiv(rank - origin, interval), without the overflow.
      long quotient = Math.floorDiv(rank, interval);
      return rank - quotient * interval < origin ? quotient - 1 : quotient;
    }
  }

  /** The rank of a value that is not NULL in a column of longs or doubles. */
  public static long rank(Column column, int row) {
    return column instanceof DoubleColumn
        ? DoubleColumn.rank(column.doubles()[row])
        : column.longs()[row];
  }

  /** The value that a rank stands for. */
  public static Object value(long rank, ColumnType type) {
    return type.isFloating()
        ? Values.ofDouble(DoubleColumn.unrank(rank), type)
        : Values.ofLong(rank, type);
  }

  /** The values that these ranks stand for, as a column of longs or doubles. */
  public static Column values(long[] ranks, boolean @Nullable [] nulls, ColumnType type) {
    if (!type.isFloating()) {
      return new LongColumn(ranks, ranks.length, nulls);
    }
    return new DoubleColumn(
        Arrays.stream(ranks).mapToDouble(DoubleColumn::unrank).toArray(), ranks.length, nulls);
  }

  /** The rank of a value that has the given type. */
  public static long rankOfValue(Object value, ColumnType type) {
    return type.isFloating()
        ? DoubleColumn.rank(((Number) value).doubleValue())
        : Values.toLong(value);
  }

  /** As CREATE ARRAY would declare it. */
  public String describe(Field field) {
    return field.name() + " " + describe(field.type());
  }

  /** What follows its name there. */
  public String describe(ColumnType type) {
    String interval =
        tiling.floating
            ? ValueText.format(DoubleColumn.unrank(tiling.interval))
            : Long.toString(tiling.interval);
    if (type.kind() == ColumnType.Kind.TIMESTAMP) {
      interval =
          "INTERVAL '"
              + BigDecimal.valueOf(tiling.interval, 6).stripTrailingZeros().toPlainString()
              + "' SECOND";
    }
    return "FROM "
        + ValueText.format(value(from, type))
        + " TO "
        + ValueText.format(value(to, type))
        + " CHUNK "
        + interval;
  }

  public long firstChunk() {
    return tiling.chunkOf(from);
  }

  /** How many chunks the range spans, as a double because it may exceed any long. */
  public double chunkCount() {
    double span = (double) tiling.chunkOf(to) - (double) firstChunk();
    return span < 1e15 ? tiling.chunkOf(to) - firstChunk() + 1 : span;
  }

  /** The same dimension, of the column at another position. */
  public Dimension at(int position) {
    return new Dimension(position, from, to, tiling);
  }
}
