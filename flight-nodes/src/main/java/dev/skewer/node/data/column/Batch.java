package dev.skewer.node.data.column;

import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Ints;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Rows held column by column. A column may be produced on first use, so one that no operator looks
 * at is never read from disk or gathered after a filter or join.
 *
 * <p>A batch handed to a callback may lean on its producer's scratch arrays. To keep it beyond the
 * call or share it between threads, take {@link #materialized()}.
 */
public final class Batch {
  /**
   * Rows in a batch that an operator makes: eight-byte columns of this size stay in the L2 cache.
   */
  public static final int ROWS = 4096;

  /** Rows in a batch that is stored or sent, where each batch has a fixed cost. */
  public static final int LARGE_ROWS = 65_536;

  private final int size;
  private final @Nullable Column[] columns;
  private final @Nullable IntFunction<Column> producer;

  public Batch(int size, List<Column> columns) {
    this.size = size;
    this.columns = columns.toArray(new Column[0]);
    this.producer = null;
  }

  public Batch(int size, int width, IntFunction<Column> producer) {
    this.size = size;
    this.columns = new Column[width];
    this.producer = producer;
  }

  /** The rows of all the batches in order; each column is copied when first used. */
  public static Batch concat(List<Batch> batches, List<ColumnType> types) {
    if (batches.size() == 1) {
      return batches.get(0);
    }
    int size = ColumnBuilder.checkedLength(rowsIn(batches));
    return new Batch(
        size,
        types.size(),
        index -> {
          ColumnBuilder builder = new ColumnBuilder(types.get(index), size);
          batches.forEach(batch -> builder.addAll(batch.column(index)));
          return builder.build();
        });
  }

  /** The columns of two batches of one size, side by side. */
  public static Batch beside(Batch left, Batch right) {
    return new Batch(
        left.size,
        left.width() + right.width(),
        index -> index < left.width() ? left.column(index) : right.column(index - left.width()));
  }

  public static long rowsIn(List<Batch> batches) {
    long rows = 0;
    for (Batch batch : batches) {
      rows += batch.size;
    }
    return rows;
  }

  public int size() {
    return size;
  }

  public int width() {
    return columns.length;
  }

  public Column column(int index) {
    Column column = columns[index];
    if (column == null) {
      column = requireNonNull(producer).apply(index);
      columns[index] = column;
    }
    return column;
  }

  public List<Column> columns(List<Integer> indexes) {
    List<Column> chosen = new ArrayList<>(indexes.size());
    for (int index : indexes) {
      chosen.add(column(index));
    }
    return chosen;
  }

  public List<Column> columns() {
    List<Column> all = new ArrayList<>(columns.length);
    for (int index = 0; index < columns.length; index++) {
      all.add(column(index));
    }
    return all;
  }

  /**
   * The first {@code count} of {@code rows}; the array must not change while the result is used.
   */
  public Batch select(int[] rows, int count) {
    return new Batch(count, width(), index -> column(index).gather(rows, count));
  }

  public Batch select(int[] rows) {
    return select(rows, rows.length);
  }

  public Batch range(int from, int to) {
    return from == 0 && to == size ? this : select(sequence(from, to));
  }

  /** This batch cut into batches of at most {@code rows} rows. */
  public List<Batch> split(int rows) {
    List<Batch> parts = new ArrayList<>();
    for (int from = 0; from < size; from += rows) {
      parts.add(range(from, Math.min(size, from + rows)));
    }
    return parts;
  }

  /** The same rows with every column produced and no tie to the producer. */
  public Batch materialized() {
    return producer == null ? this : new Batch(size, columns());
  }

  public long heapBytes() {
    long bytes = 0;
    for (int index = 0; index < columns.length; index++) {
      bytes += column(index).heapBytes();
    }
    return bytes;
  }

  /** The bytes that the values take in a segment or on the wire. */
  public long wireBytes(List<ColumnType> types) {
    long bytes = 0;
    for (int index = 0; index < columns.length; index++) {
      bytes += column(index).wireBytes(types.get(index));
    }
    return bytes;
  }

  /** The row numbers {@code from} up to {@code to}. */
  public static int[] sequence(int from, int to) {
    int[] rows = new int[to - from];
    for (int i = 0; i < rows.length; i++) {
      rows[i] = from + i;
    }
    return rows;
  }

  /** The column numbers from {@code from} up to, but not including, {@code to}. */
  public static List<Integer> columnRange(int from, int to) {
    return Ints.asList(sequence(from, to));
  }
}
