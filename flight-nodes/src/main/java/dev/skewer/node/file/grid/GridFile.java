package dev.skewer.node.file.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ContiguousSet;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.math.IntMath;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.runtime.Progress;
import java.io.IOException;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A grid as a table with a row for each cell: its dimensions, its variables, then further
 * coordinates. A dimension without a coordinate variable counts from 0. One whose coordinates
 * cannot be an array's, being text, also gets such a count, in a last column.
 */
public final class GridFile extends TypedFile {
  /** A column: a variable that spans these dimensions of the grid or, without one, an index. */
  private record Source(@Nullable String variable, int[] dimensions) {}

  private final GridStore.Opener opener;
  private final List<Source> sources = new ArrayList<>();
  private final List<Integer> keys = new ArrayList<>();
  private final int[] shape;
  private final int @Nullable [] chunk;

  public GridFile(DataFile file, Options options, GridStore.Opener opener) throws IOException {
    this(file, options.text("variable").orElse(null), opener);
  }

  GridFile(DataFile file, @Nullable String wanted, GridStore.Opener opener) throws IOException {
    super(file);
    this.opener = opener;
    try (GridStore store = opener.open(file)) {
      List<Variable> all = store.variables();
      List<Variable> chosen = GridChoice.variables(all, wanted);
      Variable grid = chosen.get(0);
      shape = grid.shape();
      chunk = grid.chunk();
      for (int d = 0; d < shape.length; d++) {
        add(grid.dimensions().get(d), GridChoice.axis(all, grid, d).orElse(null), d);
      }
      chosen.stream()
          .filter(variable -> !variable.isAxis())
          .forEach(
              variable -> add(variable.shortName(), variable, Batch.sequence(0, shape.length)));
      for (Variable variable : GridChoice.coordinates(all, chosen)) {
        int[] axes = variable.dimensions().stream().mapToInt(grid.dimensions()::indexOf).toArray();
        add(variable.shortName(), variable, axes);
      }
      for (int d = 0; d < shape.length; d++) {
        boolean usable = type(d).isInteger() || type(d).isFloating() || type(d).isInstant();
        keys.add(usable ? d : sources.size());
        if (!usable) {
          add(grid.dimensions().get(d) + "_index", null, d);
        }
      }
    }
  }

  private void add(String name, @Nullable Variable variable, int... dimensions) {
    Decoding decoding = variable == null ? null : Decoding.of(variable);
    ColumnType decoded = decoding == null ? null : decoding.type();
    declare(
        name,
        variable == null ? ColumnType.INTEGER : decoded,
        "compound, complex or of varying length");
    sources.add(new Source(variable == null ? null : variable.name(), dimensions));
  }

  @Override
  public List<Integer> dimensions() {
    return List.copyOf(keys);
  }

  @Override
  public List<Integer> shape() {
    return Arrays.stream(shape).boxed().toList();
  }

  @Override
  public double estimatedRows() {
    return Arrays.stream(shape).asDoubleStream().reduce(1, (a, b) -> a * b);
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) throws IOException {
    GridStore store = opener.open(file);
    return file.stream(
        store,
        () -> {
          Map<String, Variable> variables = Maps.uniqueIndex(store.variables(), Variable::name);
          Tiles tiles =
              new Tiles(
                  shape, chunk, d -> columns.contains(d) ? wanted(d, variables, ranges) : null);
          long share = Math.max(1, file.size() / Math.max(1, tiles.count()));
          Progress progress = file.scope().query().progress();
          progress.expect(share * tiles.count());
          return ReadAhead.batches(
              16L * tiles.cells() * Math.max(1, columns.size()),
              () -> {
                Box box = tiles.next();
                return box == null
                    ? null
                    : () -> {
                      List<Slicer> slicers =
                          columns.stream()
                              .map(column -> load(sources.get(column), variables, box))
                              .toList();
                      progress.advance(share);
                      return batches(slicers, Box.bytes(box.count(), 1));
                    };
              });
        });
  }

  private int @Nullable [] wanted(int dimension, Map<String, Variable> variables, Ranges ranges) {
    if (shape[dimension] > 1 << 22) {
      return null; // Too long to hold at once.
    }
    int[] count = new int[shape.length];
    Arrays.fill(count, 1);
    count[dimension] = shape[dimension];
    Column values =
        load(sources.get(dimension), variables, new Box(new int[shape.length], count))
            .cells(0, shape[dimension]);
    return ranges.mayPass(dimension, values, values);
  }

  /** Gives a column's values for some cells of a box, in C order. */
  private interface Slicer {
    Column cells(int first, int count);
  }

  private static List<Batch> batches(List<Slicer> slicers, int cells) {
    List<Integer> numbers =
        ContiguousSet.closedOpen(0, IntMath.divide(cells, Batch.LARGE_ROWS, RoundingMode.CEILING))
            .asList();
    // A view, so that a large chunk is decoded a batch at a time and none is kept.
    return Lists.transform(
        numbers,
        number -> {
          int first = number * Batch.LARGE_ROWS;
          int count = Math.min(Batch.LARGE_ROWS, cells - first);
          return new Batch(
              count, slicers.size(), column -> slicers.get(column).cells(first, count));
        });
  }

  private Slicer load(Source source, Map<String, Variable> variables, Box box) {
    int[] spanned = source.dimensions();
    Box own =
        new Box(
            Arrays.stream(spanned).map(d -> box.start()[d]).toArray(),
            Arrays.stream(spanned).map(d -> box.count()[d]).toArray());
    int cells = Box.bytes(own.count(), 1);
    Column values;
    if (source.variable() == null) {
      values =
          new LongColumn(LongStream.range(own.start()[0], own.start()[0] + (long) cells).toArray());
    } else {
      Variable variable = requireNonNull(variables.get(source.variable()));
      Decoding decoding = requireNonNull(Decoding.of(variable));
      DataFile place = file.part("variable " + variable.name());
      byte[] bytes = place.attempt(() -> variable.cells().read(own));
      if (Arrays.equals(spanned, Batch.sequence(0, shape.length))) {
        return (first, count) -> place.attempt(() -> decoding.decode(bytes, first, count));
      }
      values = place.attempt(() -> decoding.decode(bytes, 0, cells));
    }
    long[] ownStrides = Box.strides(own.count(), 1);
    int[] strides = new int[shape.length];
    for (int i = 0; i < spanned.length; i++) {
      strides[spanned[i]] += (int) ownStrides[i];
    }
    return (first, count) -> values.gather(repeated(box.count(), strides, first, count), count);
  }

  /** For each of some cells of a box, its place in an array that has these strides. */
  private static int[] repeated(int[] lengths, int[] strides, int first, int count) {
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
    return places;
  }
}
