package dev.skewer.node.file.grid;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Element;
import java.io.Closeable;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/** Reads the columns of an open grid, a box at a time. Any thread may use it. */
final class GridCells implements Closeable {
  private static final VarHandle FOUR_BYTES =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.nativeOrder());

  /** A column's values in one box. They stay in their stored form until they are asked for. */
  interface Slab {
    /** For a run of the box's cells, in C order. */
    Column cells(int first, int count);

    /** For the cells at these places in that order. */
    Column pick(int[] places);
  }

  private final DataFile file;
  private final GridStore store;
  private final GridLayout layout;
  private final int[] shape;
  private final Map<Integer, Function<Box, Slab>> loaders = new ConcurrentHashMap<>();

  /** Takes over the store. */
  GridCells(DataFile file, GridStore store, GridLayout layout) {
    this.file = file;
    this.store = store;
    this.layout = layout;
    this.shape = layout.grid.shape();
  }

  Slab load(int column, Box box) {
    return loaders.computeIfAbsent(column, key -> loader(layout.sources.get(column))).apply(box);
  }

  /** All the values of a column that spans at most one dimension. */
  Column steps(int column) {
    int[] lengths =
        Arrays.stream(layout.sources.get(column).dimensions()).map(d -> shape[d]).toArray();
    return loadOwn(layout.sources.get(column), new Box(new int[lengths.length], lengths))
        .cells(0, Box.bytes(lengths, 1));
  }

  /** The values of a box of the variable's own. */
  private Slab loadOwn(GridLayout.Source source, Box own) {
    Variable variable = source.variable();
    if (variable == null) {
      return byPlace(
          places ->
              new LongColumn(
                  Arrays.stream(places).mapToLong(step -> (long) own.start()[0] + step).toArray()));
    }
    DataFile place = file.part("variable " + variable.name());
    Decoding decoding = requireNonNull(source.decoding());
    byte[] bytes = place.attempt(() -> variable.cells().read(own));
    return new Slab() {
      @Override
      public Column cells(int first, int count) {
        return place.attempt(() -> decoding.decode(bytes, first, count));
      }

      @Override
      public Column pick(int[] places) {
        int cells = Box.bytes(own.count(), 1);
        if (decoding.element().kind() == Element.Kind.VARYING_TEXT || places.length >= cells) {
          return cells(0, cells).gather(places, places.length);
        }
        byte[] picked = picked(bytes, bytes.length / cells, places);
        return place.attempt(() -> decoding.decode(picked, 0, places.length));
      }
    };
  }

  /** Most values have four bytes. A plain loop lets the processor wait for many of them at once. */
  private static byte[] picked(byte[] bytes, int size, int[] places) {
    byte[] picked = new byte[size * places.length];
    for (int i = 0; i < places.length; i++) {
      if (size == Integer.BYTES) {
        FOUR_BYTES.set(
            picked, i * Integer.BYTES, (int) FOUR_BYTES.get(bytes, places[i] * Integer.BYTES));
      } else {
        System.arraycopy(bytes, places[i] * size, picked, i * size, size);
      }
    }
    return picked;
  }

  private static Slab byPlace(Function<int[], Column> picker) {
    return new Slab() {
      @Override
      public Column cells(int first, int count) {
        return picker.apply(Batch.sequence(first, first + count));
      }

      @Override
      public Column pick(int[] places) {
        return picker.apply(places);
      }
    };
  }

  /** Gives a column for any box of the grid. */
  private Function<Box, Slab> loader(GridLayout.Source source) {
    int[] spanned = source.dimensions();
    warnIfUndated(source);
    Function<Box, Slab> values =
        source.link() == null ? own -> loadOwn(source, own) : instances(source, source.link());
    if (Arrays.equals(spanned, Batch.sequence(0, shape.length))) {
      return values;
    }
    return box -> {
      Box own =
          new Box(
              Arrays.stream(spanned).map(d -> box.start()[d]).toArray(),
              Arrays.stream(spanned).map(d -> box.count()[d]).toArray());
      long[] ownStrides = Box.strides(own.count(), 1);
      int[] strides = new int[shape.length];
      for (int i = 0; i < spanned.length; i++) {
        strides[spanned[i]] += (int) ownStrides[i];
      }
      return new Repeated(
          values.apply(own).cells(0, Box.bytes(own.count(), 1)), box.count(), strides);
    };
  }

  private void warnIfUndated(GridLayout.Source source) {
    Variable variable = source.variable();
    if (variable != null
        && source.type().isNumber()
        && variable.text("units").matches("(?i)\\w+ since .*")) {
      file.warn(
          "undated " + source.name(),
          "column "
              + source.name()
              + " stays a number, for '"
              + variable.text("units")
              + "' names no exact time on its calendar; work out the dates in SQL");
    }
  }

  /** Gives each observation of a ragged array the value of its instance. */
  private Function<Box, Slab> instances(GridLayout.Source source, Ragged link) {
    int[] own = requireNonNull(source.variable()).shape();
    ColumnBuilder withNull = new ColumnBuilder(source.type(), own[0]);
    withNull.addAll(loadOwn(source, new Box(new int[1], own)).cells(0, own[0]));
    withNull.addNull();
    Column values = withNull.build();
    int[] owners = file.attempt(() -> link.owners(shape[0]));
    Arrays.setAll(
        owners, step -> owners[step] < 0 ? own[0] : Objects.checkIndex(owners[step], own[0]));
    return box ->
        byPlace(
            places ->
                values.gather(
                    Arrays.stream(places).map(step -> owners[box.start()[0] + step]).toArray(),
                    places.length));
  }

  /**
   * Repeats values of fewer dimensions through a box of these lengths. {@code strides} says how far
   * apart they lie along each dimension, and is 0 for those that they lack.
   */
  private record Repeated(Column values, int[] lengths, int[] strides) implements Slab {
    @Override
    public Column cells(int first, int count) {
      int[] index = new int[lengths.length];
      int at = 0;
      for (int d = lengths.length - 1, rest = first; d >= 0 && count > 0; rest /= lengths[d--]) {
        index[d] = rest % lengths[d];
        at += index[d] * strides[d];
      }
      int[] places = new int[count];
      for (int cell = 0; cell < count; cell++) {
        places[cell] = at;
        for (int d = lengths.length - 1; d >= 0; d--) {
          at += strides[d];
          if (++index[d] < lengths[d]) {
            break;
          }
          at -= strides[d] * lengths[d];
          index[d] = 0;
        }
      }
      return values.gather(places, count);
    }

    @Override
    public Column pick(int[] places) {
      int[] own = new int[places.length];
      for (int i = 0; i < own.length; i++) {
        for (int d = lengths.length - 1, rest = places[i]; d >= 0; rest /= lengths[d--]) {
          own[i] += rest % lengths[d] * strides[d];
        }
      }
      return values.gather(own, own.length);
    }
  }

  @Override
  public void close() throws IOException {
    store.close();
  }
}
