package dev.skewer.node.file.grid;

import com.google.common.collect.ContiguousSet;
import com.google.common.collect.Lists;
import com.google.common.math.IntMath;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.file.DataFile;
import dev.skewer.node.file.FileBytes;
import dev.skewer.node.file.GridShape;
import dev.skewer.node.file.MapProjection;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.Ranges;
import dev.skewer.node.file.TableChoice;
import dev.skewer.node.file.read.TypedFile;
import dev.skewer.node.file.split.ReadAhead;
import dev.skewer.node.file.split.SplitFile;
import dev.skewer.node.runtime.Progress;
import java.io.IOException;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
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
  private final GridSplits splits;
  private final @Nullable MapProjection projection;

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
      projection = store.projection().orElse(null);
    }
    shape = outline.grid.shape();
    splits = new GridSplits(this, outline);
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
    if (dimension < 0 || outline.firstAxis + dimension == column) {
      return Optional.empty();
    }
    Column steps = splits.steps(dimension, type(dimension));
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
  public Optional<GridShape> grid() {
    return Optional.of(splits);
  }

  @Override
  public Optional<SplitFile> splits() {
    return Optional.of(splits);
  }

  Optional<MapProjection> projection() {
    return Optional.ofNullable(projection);
  }

  /** The caller closes it. */
  GridCells open() {
    return file.attempt(
        () -> {
          GridStore store = opener.open(file);
          try {
            GridLayout layout = new GridLayout(store.variables(), wanted, rules);
            if (layout.sources.size() != outline.sources.size()
                || !Arrays.equals(layout.grid.shape(), shape)) {
              throw FileBytes.changed(name());
            }
            return new GridCells(file, store, layout);
          } catch (RuntimeException e) {
            store.close();
            throw e;
          }
        });
  }

  @Override
  protected BatchStream scan(List<Integer> columns, Ranges ranges) {
    GridCells cells = open();
    return file.stream(
        cells,
        () -> {
          Tiles tiles =
              new Tiles(
                  shape,
                  outline.grid.chunk(),
                  d -> columns.contains(outline.firstAxis + d) ? wanted(cells, d, ranges) : null);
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
                      List<GridCells.Slab> slabs =
                          columns.stream().map(column -> cells.load(column, box)).toList();
                      progress.advance(share);
                      return batches(slabs, Box.bytes(box.count(), 1));
                    };
              });
        });
  }

  private int @Nullable [] wanted(GridCells cells, int dimension, Ranges ranges) {
    if (shape[dimension] > GridSplits.MAX_STEPS) {
      return null;
    }
    Column values = cells.steps(outline.firstAxis + dimension);
    return ranges.mayPass(outline.firstAxis + dimension, values, values);
  }

  private static List<Batch> batches(List<GridCells.Slab> slabs, int cells) {
    List<Integer> numbers =
        ContiguousSet.closedOpen(0, IntMath.divide(cells, Batch.LARGE_ROWS, RoundingMode.CEILING))
            .asList();
    // A view, so that a large chunk is decoded a batch at a time and none is kept.
    return Lists.transform(
        numbers,
        number -> {
          int first = number * Batch.LARGE_ROWS;
          int count = Math.min(Batch.LARGE_ROWS, cells - first);
          return new Batch(count, slabs.size(), column -> slabs.get(column).cells(first, count));
        });
  }
}
