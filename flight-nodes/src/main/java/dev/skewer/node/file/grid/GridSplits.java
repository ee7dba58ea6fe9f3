package dev.skewer.node.file.grid;

import com.google.common.collect.ContiguousSet;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.array.Split;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.DoubleColumn;
import dev.skewer.node.file.GridShape;
import dev.skewer.node.file.Limits;
import dev.skewer.node.file.MapProjection;
import dev.skewer.node.file.split.SplitFile;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A grid as the splits of its {@link GridTiling}, with the bounds that its axes give them. */
final class GridSplits implements SplitFile, GridShape {
  /** An axis with more steps is too long to hold at once. */
  static final int MAX_STEPS = 1 << 22;

  private final GridFile file;
  private final GridLayout layout;
  private final GridTiling tiling;
  private final Map<Integer, Column> steps = new ConcurrentHashMap<>();

  GridSplits(GridFile file, GridLayout layout) {
    this.file = file;
    this.layout = layout;
    this.tiling = GridTiling.of(layout.grid.shape(), layout.grid.chunk(), Split.MAX_ROWS);
  }

  @Override
  public GridTiling tiling() {
    return tiling;
  }

  @Override
  public List<Integer> span(int column) {
    return Ints.asList(layout.sources.get(column).dimensions());
  }

  @Override
  public Column steps(int column, ColumnType type) {
    return steps.computeIfAbsent(column, key -> cache().use(file, cells -> cells.steps(column)));
  }

  @Override
  public Optional<MapProjection> projection() {
    return file.projection();
  }

  private GridCache cache() {
    return GridCache.of(file.data().scope().query());
  }

  @Override
  public List<Split> splits() {
    int count = Limits.check(tiling.splits(), Integer.MAX_VALUE, "parts of a grid");
    long bytes = Math.max(1, file.data().size() / Math.max(1, count));
    return Lists.transform(
        ContiguousSet.closedOpen(0, count).asList(), number -> describe(number, bytes));
  }

  private Split describe(int number, long bytes) {
    Box box = boxOf(number);
    int first = firstOf(number);
    int rows = rowsOf(number);
    Split.Bounds bounds = Split.Bounds.unknown(layout.sources.size());
    long[] strides = Box.strides(box.count(), 1);
    for (int d = 0; d < strides.length && rows > 0; d++) {
      long from = first / strides[d];
      long to = (first + rows - 1) / strides[d];
      int length = box.count()[d];
      boolean wraps = from / length != to / length;
      addBounds(
          d,
          box.start()[d] + (wraps ? 0 : (int) (from % length)),
          box.start()[d] + (wraps ? length - 1 : (int) (to % length)),
          bounds);
    }
    return new Split(tileOf(number), rows, bytes, bounds);
  }

  /** For the steps from one to another, both included. */
  private void addBounds(int dimension, int from, int to, Split.Bounds bounds) {
    if (tiling.shape()[dimension] > MAX_STEPS) {
      return;
    }
    int column = layout.keys.get(dimension);
    Column values = steps(column, layout.sources.get(column).type());
    long lowest = Long.MAX_VALUE;
    long highest = Long.MIN_VALUE;
    for (int step = from; step <= to; step++) {
      if (values instanceof DoubleColumn
          && !values.isNull(step)
          && Double.isNaN(values.doubles()[step])) {
        return;
      } else if (!values.isNull(step)) {
        lowest = Math.min(lowest, Dimension.rank(values, step));
        highest = Math.max(highest, Dimension.rank(values, step));
      }
    }
    bounds.lowest()[column] = lowest;
    bounds.highest()[column] = highest;
  }

  private int tileOf(int split) {
    return (int) (split / tiling.splitsPerTile());
  }

  private Box boxOf(int split) {
    int[] start = tiling.startOf(tileOf(split));
    return new Box(start, tiling.lengthsFrom(start));
  }

  /** Where the split starts among the cells of its tile. */
  private int firstOf(int split) {
    return (int) (split % tiling.splitsPerTile()) * tiling.splitCells();
  }

  private int rowsOf(int split) {
    return Ints.constrainToRange(
        Box.bytes(boxOf(split).count(), 1) - firstOf(split), 0, tiling.splitCells());
  }

  @Override
  public Batch read(
      int split,
      List<Integer> columns,
      List<ColumnType> types,
      int @Nullable [] rows,
      LongConsumer bytesRead) {
    Box box = boxOf(split);
    int first = firstOf(split);
    int[] places =
        rows == null || first == 0 ? rows : Arrays.stream(rows).map(row -> first + row).toArray();
    int count = places == null ? rowsOf(split) : places.length;
    return new Batch(
        count,
        columns.size(),
        i -> {
          int column = columns.get(i);
          long bytes =
              span(column).stream()
                  .mapToLong(d -> box.count()[d])
                  .reduce(layout.sources.get(column).width(), LongMath::saturatedMultiply);
          GridCells.Slab slab = cache().slab(file, tileOf(split), column, box, bytes, bytesRead);
          return places == null ? slab.cells(first, count) : slab.pick(places);
        });
  }
}
