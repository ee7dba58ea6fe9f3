package dev.skewer.node.file.write.grid;

import com.google.common.primitives.Ints;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.Element;
import dev.skewer.node.file.grid.Box;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Makes a full grid of rows that come in any order. A first pass finds the steps of each axis. Then
 * the cells are filled in memory, as many tiles at a time as fit there, and each such window reads
 * again the blocks of rows that reach into it.
 */
public final class DenseGrid {
  private static final long MAX_WINDOW_BYTES = 256 << 20;
  private static final int TILE_CELLS = 1 << 20;

  /**
   * A grid with more cells than this must have a row for one cell in {@link #MAX_CELLS_PER_ROW}.
   */
  private static final long SMALL_GRID_CELLS = 1 << 26;

  private static final int MAX_CELLS_PER_ROW = 100;

  private final String name;
  private final QueryContext query;
  private final List<Integer> dimensions;
  private final List<Integer> others;
  private final List<GridAxis> axes;
  private final List<GridColumn> variables;
  private final QueryContext.Reservation memory;

  /** {@code name} is the file's, for messages. */
  public DenseGrid(String name, List<Field> given, List<Integer> dimensions, QueryContext query) {
    List<Field> fields =
        ColumnNames.forWriting(
            given.stream().map(field -> field.named(plain(field.name()))).toList());
    IntFunction<GridColumn> column =
        index ->
            new GridColumn(
                fields.get(index),
                text -> query.warnings().add("digits of " + index, name + ", " + text));
    this.name = name;
    this.query = query;
    this.dimensions = dimensions;
    this.others =
        IntStream.range(0, fields.size())
            .filter(index -> !dimensions.contains(index))
            .boxed()
            .toList();
    this.axes = dimensions.stream().map(index -> new GridAxis(column.apply(index))).toList();
    this.variables = others.stream().map(column::apply).toList();
    this.memory = query.reservation();
  }

  /** A name that NetCDF allows, and that can be a folder's. */
  private static String plain(String name) {
    return name.replaceAll("[^\\p{L}\\p{N}_+@-]", "_").replaceFirst("^[+@-]", "_");
  }

  /** The types of the rows that {@link #measure} gives. */
  public List<ColumnType> heldTypes() {
    return Stream.concat(
            axes.stream().map(axis -> ColumnType.BIGINT), variables.stream().map(GridColumn::held))
        .toList();
  }

  /** The first pass. It gives the rows in the form in which {@link #write} wants them back. */
  public Batch measure(Batch rows) {
    List<Column> columns = new ArrayList<>();
    IntStream.range(0, axes.size())
        .forEach(d -> columns.add(axes.get(d).number(rows.column(dimensions.get(d)))));
    IntStream.range(0, others.size())
        .forEach(v -> columns.add(variables.get(v).measure(rows.column(others.get(v)))));
    memory.resize(axes.stream().mapToLong(GridAxis::heapBytes).sum());
    return new Batch(rows.size(), columns);
  }

  /** The second pass. */
  public void write(List<Deferred> blocks, GridEncoder format, Path file) throws IOException {
    int[] shape = axes.stream().mapToInt(GridAxis::length).toArray();
    long rows = Deferred.rowsIn(blocks);
    checkSize(shape, rows);
    List<GridEncoder.Array> arrays = arrays(rows < GridTiling.product(shape), format);
    long cellBytes =
        arrays.stream().skip(shape.length).mapToLong(array -> array.element().size()).sum();
    int windowCells = (int) Math.max(1, Math.min(MAX_WINDOW_BYTES, query.limit() / 4) / cellBytes);
    GridTiling tiling = GridTiling.of(shape, null, Math.min(TILE_CELLS, windowCells));
    int tiles = Math.toIntExact(tiling.tiles());
    int perWindow = (int) (windowCells / GridTiling.product(tiling.tile()));
    try (memory;
        GridEncoder.Cells out = format.start(file, new GridEncoder.Layout(tiling, arrays))) {
      Filler filler = new Filler(blocks, tiling, arrays, out);
      memory.tryAdd(Math.min(windowCells, GridTiling.product(shape)) * cellBytes, 1);
      filler.writeAxes();
      for (int first = 0; first < tiles; first += perWindow) {
        filler.writeTiles(first, Math.min(tiles, first + perWindow));
      }
      out.finish();
    }
  }

  private void checkSize(int[] shape, long rows) {
    if (rows == 0) {
      throw SqlState.BAD_DATA.error(
          "cannot write %s: the query has no rows, so the grid would have no cells", name);
    } else if (GridTiling.product(shape) > Math.max(SMALL_GRID_CELLS, MAX_CELLS_PER_ROW * rows)) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "cannot write %s: its %,d rows would leave nearly all of a grid of %s cells empty; round the coordinates, name other dimensions, or write a table such as Parquet",
          name, rows, Ints.join(" by ", shape));
    }
  }

  private List<GridEncoder.Array> arrays(boolean hasGaps, GridEncoder format) {
    List<GridEncoder.Array> arrays = new ArrayList<>();
    axes.forEach(
        axis -> arrays.add(axis.column().describe(List.of(arrays.size()), true, false, format)));
    // Positions beside the dimensions are coordinates, unless there is nothing else for them to
    // locate.
    boolean hasOwnPositions = axes.stream().anyMatch(axis -> axis.column().isEarthly());
    List<GridColumn> positions =
        variables.stream().filter(variable -> !hasOwnPositions && variable.isEarthly()).toList();
    for (GridColumn variable : variables) {
      GridEncoder.Array array =
          variable.describe(Batch.columnRange(0, axes.size()), false, hasGaps, format);
      if (!positions.isEmpty() && !positions.contains(variable)) {
        array
            .attributes()
            .put(
                "coordinates",
                positions.stream()
                    .map(position -> position.field().name())
                    .collect(Collectors.joining(" ")));
      }
      arrays.add(array);
    }
    return arrays;
  }

  private final class Filler {
    private final List<Deferred> blocks;
    private final GridTiling tiling;
    private final List<GridEncoder.Array> arrays;
    private final GridEncoder.Cells out;
    private final long[] strides;
    private final List<int[]> indexes = axes.stream().map(GridAxis::indexes).toList();

    /** By block, once it has been read, the first and the last cell that it has. */
    private final Map<Integer, LongSummaryStatistics> reached = new HashMap<>();

    Filler(
        List<Deferred> blocks,
        GridTiling tiling,
        List<GridEncoder.Array> arrays,
        GridEncoder.Cells out) {
      this.blocks = blocks;
      this.tiling = tiling;
      this.arrays = arrays;
      this.out = out;
      this.strides = Box.strides(tiling.shape(), 1);
    }

    void writeAxes() throws IOException {
      for (int d = 0; d < axes.size(); d++) {
        ByteBuffer steps = blank(arrays.get(d), axes.get(d).length());
        axes.get(d)
            .column()
            .put(axes.get(d).values(), indexes.get(d), arrays.get(d).element(), steps);
        out.write(d, new int[1], steps.rewind());
      }
    }

    void writeTiles(int first, int end) {
      long from = firstCellOf(first);
      int cells = (int) (firstCellOf(end) - from);
      List<ByteBuffer> window =
          arrays.stream().skip(axes.size()).map(array -> blank(array, cells)).toList();
      BitSet taken = new BitSet(cells);
      for (int block = 0; block < blocks.size(); block++) {
        LongSummaryStatistics known = reached.get(block);
        if (known == null || (known.getMax() >= from && known.getMin() < from + cells)) {
          fill(block, from, cells, taken, window);
        }
      }
      Threads.forEach(
          query,
          (end - first) * window.size(),
          part -> {
            int tile = first + part / window.size();
            int array = axes.size() + part % window.size();
            int size = arrays.get(array).element().size();
            int start = (int) (firstCellOf(tile) - from);
            int length = (int) (firstCellOf(tile + 1) - from) - start;
            try {
              out.write(
                  array,
                  tiling.startOf(tile),
                  window.get(array - axes.size()).slice(start * size, length * size));
            } catch (IOException e) {
              throw SkewerException.io("write " + name, e);
            }
          });
    }

    private long firstCellOf(int tile) {
      int[] start = tiling.startOf(tile);
      return tile == tiling.tiles()
          ? GridTiling.product(tiling.shape())
          : IntStream.range(0, start.length).mapToLong(d -> start[d] * strides[d]).sum();
    }

    private void fill(int block, long from, int cells, BitSet taken, List<ByteBuffer> window) {
      query.check();
      Batch rows = blocks.get(block).read();
      long[] addresses = new long[rows.size()];
      for (int d = 0; d < axes.size(); d++) {
        long[] numbers = rows.column(d).longs();
        int[] indexOf = indexes.get(d);
        for (int row = 0; row < addresses.length; row++) {
          addresses[row] += indexOf[(int) numbers[row]] * strides[d];
        }
      }
      reached.put(block, Arrays.stream(addresses).summaryStatistics());
      int[] places = new int[rows.size()];
      for (int row = 0; row < places.length; row++) {
        places[row] =
            addresses[row] >= from && addresses[row] < from + cells
                ? (int) (addresses[row] - from)
                : -1;
        if (places[row] >= 0 && taken.get(places[row])) {
          throw repeated(rows, row);
        } else if (places[row] >= 0) {
          taken.set(places[row]);
        }
      }
      for (int v = 0; v < variables.size(); v++) {
        variables
            .get(v)
            .put(
                rows.column(axes.size() + v),
                places,
                arrays.get(axes.size() + v).element(),
                window.get(v));
      }
    }

    private SkewerException repeated(Batch rows, int row) {
      String cell =
          IntStream.range(0, axes.size())
              .mapToObj(d -> axes.get(d).describe((int) rows.column(d).longs()[row]))
              .collect(Collectors.joining(", "));
      return SqlState.DUPLICATE_KEY.error(
          "cannot write %s: the cell (%s) comes twice; group the rows, or name more columns in WITH (dimensions = '...')",
          name, cell);
    }
  }

  /** So many cells without a value. */
  private static ByteBuffer blank(GridEncoder.Array array, int cells) {
    Element element = array.element();
    byte[] bytes = new byte[ColumnBuilder.checkedLength((long) cells * element.size())];
    if (array.fill() != null) {
      System.arraycopy(element.encode(array.fill()), 0, bytes, 0, element.size());
      for (long done = element.size(); done < bytes.length; done *= 2) {
        System.arraycopy(bytes, 0, bytes, (int) done, (int) Math.min(done, bytes.length - done));
      }
    }
    return ByteBuffer.wrap(bytes).order(element.order());
  }
}
