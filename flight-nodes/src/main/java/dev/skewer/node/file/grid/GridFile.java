package dev.skewer.node.file.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ContiguousSet;
import com.google.common.collect.Lists;
import com.google.common.math.IntMath;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.TableChoice;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.runtime.Progress;
import java.io.IOException;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** A grid as a table with a row for each cell, and the columns of its {@link GridLayout}. */
public final class GridFile extends TypedFile {
  private final GridStore.Opener opener;
  private final @Nullable String wanted;
  private final Decoding.Rules rules;

  /**
   * Its variables belong to a store that has been closed, so it serves only to describe the
   * columns.
   */
  private final GridLayout outline;

  private final int[] shape;

  public GridFile(DataFile file, Options options, GridStore.Opener opener) throws IOException {
    this(file, options.text("variable").orElse(null), Decoding.Rules.of(options), opener);
  }

  public GridFile(
      DataFile file, @Nullable String wanted, Decoding.Rules rules, GridStore.Opener opener)
      throws IOException {
    super(file);
    this.opener = opener;
    this.wanted = wanted;
    this.rules = rules;
    try (GridStore store = opener.open(file)) {
      outline = new GridLayout(store.variables(), wanted, rules);
    }
    shape = outline.grid.shape();
    for (GridLayout.Source source : outline.sources) {
      Variable variable = source.variable();
      Decoding decoding = source.decoding();
      if (variable != null && decoding == null) {
        declareLacking(source.name(), variable.text(Decoding.STORED_TYPE));
      } else {
        declare(
            source.name(),
            source.type(),
            variable == null || decoding == null ? ColumnInfo.NONE : decoding.info(variable));
      }
    }
  }

  /** Empty if the file has one grid. */
  public static List<TableChoice> choices(DataFile file, GridStore.Opener opener)
      throws IOException {
    try (GridStore store = opener.open(file)) {
      Collection<List<Variable>> grids = GridChoice.gridsOf(store.variables());
      return grids.size() == 1
          ? List.of()
          : grids.stream()
              .map(
                  grid ->
                      new TableChoice(
                          "variable",
                          grid.stream().map(Variable::name).collect(Collectors.joining(","))))
              .toList();
    }
  }

  @Override
  public int shownColumns() {
    return outline.shown;
  }

  @Override
  public Optional<List<String>> stepsCountedBy(int column) {
    int dimension = outline.keys.indexOf(column);
    if (dimension < 0 || dimension == column) {
      return Optional.empty();
    }
    Column steps =
        file.attempt(
            () -> {
              try (GridStore store = opener.open(file)) {
                return steps(new GridLayout(store.variables(), wanted, rules), dimension);
              }
            });
    return Optional.of(
        IntStream.range(0, steps.size())
            .mapToObj(step -> String.valueOf(Values.get(steps, type(dimension), step)))
            .toList());
  }

  @Override
  public List<Integer> dimensions() {
    return List.copyOf(outline.keys);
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
          GridLayout layout = new GridLayout(store.variables(), wanted, rules);
          if (layout.sources.size() != outline.sources.size()
              || !Arrays.equals(layout.grid.shape(), shape)) {
            throw FileBytes.changed(name());
          }
          List<Function<Box, Slicer>> loaders =
              columns.stream().map(column -> loader(layout.sources.get(column))).toList();
          Tiles tiles =
              new Tiles(
                  shape,
                  layout.grid.chunk(),
                  d -> columns.contains(d) ? wanted(layout, d, ranges) : null);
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
                          loaders.stream().map(loader -> loader.apply(box)).toList();
                      progress.advance(share);
                      return batches(slicers, Box.bytes(box.count(), 1));
                    };
              });
        });
  }

  private int @Nullable [] wanted(GridLayout layout, int dimension, Ranges ranges) {
    if (shape[dimension] > 1 << 22) {
      return null; // Too long to hold at once.
    }
    Column values = steps(layout, dimension);
    return ranges.mayPass(dimension, values, values);
  }

  private Column steps(GridLayout layout, int dimension) {
    return load(layout.sources.get(dimension), new Box(new int[1], new int[] {shape[dimension]}))
        .cells(0, shape[dimension]);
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

  /** The values of a box of the variable's own. */
  private Slicer load(GridLayout.Source source, Box own) {
    Variable variable = source.variable();
    if (variable == null) {
      return (first, count) ->
          new LongColumn(
              LongStream.range(first, (long) first + count)
                  .map(step -> own.start()[0] + step)
                  .toArray());
    }
    DataFile place = file.part("variable " + variable.name());
    byte[] bytes = place.attempt(() -> variable.cells().read(own));
    return (first, count) ->
        place.attempt(() -> requireNonNull(source.decoding()).decode(bytes, first, count));
  }

  /** Gives a column for any box of the grid. */
  private Function<Box, Slicer> loader(GridLayout.Source source) {
    int[] spanned = source.dimensions();
    warnIfUndated(source);
    Function<Box, Slicer> values =
        source.link() == null ? own -> load(source, own) : instances(source, source.link());
    if (Arrays.equals(spanned, Batch.sequence(0, shape.length))) {
      return values;
    }
    return box -> {
      Box own =
          new Box(
              Arrays.stream(spanned).map(d -> box.start()[d]).toArray(),
              Arrays.stream(spanned).map(d -> box.count()[d]).toArray());
      return repeating(values.apply(own).cells(0, Box.bytes(own.count(), 1)), spanned, own, box);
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
  private Function<Box, Slicer> instances(GridLayout.Source source, Ragged link) {
    int[] own = requireNonNull(source.variable()).shape();
    ColumnBuilder withNull = new ColumnBuilder(source.type(), own[0]);
    withNull.addAll(load(source, new Box(new int[1], own)).cells(0, own[0]));
    withNull.addNull();
    Column values = withNull.build();
    int[] owners = file.attempt(() -> link.owners(shape[0]));
    Arrays.setAll(
        owners, step -> owners[step] < 0 ? own[0] : Objects.checkIndex(owners[step], own[0]));
    return box ->
        (first, count) ->
            values.gather(
                Arrays.copyOfRange(owners, box.start()[0] + first, box.start()[0] + first + count),
                count);
  }

  /** Repeats the values of a box of fewer dimensions along those that it lacks. */
  private Slicer repeating(Column values, int[] spanned, Box own, Box box) {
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
