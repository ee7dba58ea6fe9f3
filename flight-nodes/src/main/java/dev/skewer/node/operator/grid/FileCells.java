package dev.skewer.node.operator.grid;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.GridTiling;
import dev.skewer.node.data.array.SplitReader;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.file.split.SplitScan;
import dev.skewer.node.operator.expr.Condition;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Sampling;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Tallies;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads single cells of gridded files, tile by tile, and makes no others. */
public final class FileCells implements Cells {
  private final List<Sampling.Axis> axes;
  private final Sampling.InFiles files;
  private final List<FileRef> references;
  private final SplitScan splits;
  private final Tallies tallies;
  private final UnaryOperator<Batch> values;
  private final @Nullable Condition filter;
  private final Set<Integer> tilesRead = ConcurrentHashMap.newKeySet();

  public FileCells(Sampling sampling, Function<FileRef, SplitReader> readers, Tallies tallies) {
    this.axes = sampling.axes();
    this.files = (Sampling.InFiles) sampling.source();
    this.references = requireNonNull(files.scan().files()).files();
    this.splits = new SplitScan(files.scan(), readers, tallies);
    this.tallies = tallies;
    this.values = Evaluator.projection(files.values());
    this.filter = files.filter() == null ? null : new Condition(files.filter());
  }

  @Override
  public Found find(int[][] steps, int count) {
    int[] firstSplits = new int[count];
    int[] places = new int[count];
    address(steps, firstSplits, places);
    int[] order = inOrderOf(firstSplits);
    List<Batch> parts = new ArrayList<>();
    for (int from = 0, to = 0; from < count; from = to) {
      int split = firstSplits[order[from]];
      while (to < count && firstSplits[order[to]] == split) {
        to++;
      }
      parts.add(
          splits.read(
              split,
              to - from == count
                  ? places
                  : Arrays.stream(order, from, to).map(cell -> places[cell]).toArray()));
      tallies.add(files.scan().id(), Tally.READ, tilesRead.add(split) ? 1 : 0);
    }
    Batch read = Batch.concat(parts, files.scan().types());
    int[] passing = Batch.sequence(0, count);
    int kept = filter == null ? count : filter.select(read, passing);
    int[] rows = new int[count];
    Arrays.fill(rows, -1);
    for (int row = 0; row < kept; row++) {
      rows[order[passing[row]]] = row;
    }
    return new Found(values.apply(kept == count ? read : read.select(passing, kept)), rows);
  }

  /** Finds the first split of each cell's tile, and the cell's place in that tile. */
  private void address(int[][] steps, int[] firstSplits, int[] places) {
    int[][] indexes = axes.stream().map(Sampling.Axis::indexes).toArray(int[][]::new);
    int[] starts = new int[indexes.length];
    int[] lengths = new int[indexes.length];
    int current = -1;
    int split = 0;
    for (int cell = 0; cell < places.length; cell++) {
      int file = files.stacked() < 0 ? 0 : files.fileOfStep()[steps[files.stacked()][cell]];
      int place = file == current ? placeIn(starts, lengths, indexes, steps, cell) : -1;
      if (place < 0) {
        GridTiling tiling = files.tilings().get(file);
        int number = 0;
        for (int d = 0; d < indexes.length; d++) {
          int along = indexes[d][steps[d][cell]] / tiling.tile()[d];
          starts[d] = along * tiling.tile()[d];
          lengths[d] = Math.min(tiling.tile()[d], tiling.shape()[d] - starts[d]);
          number = number * tiling.tilesAlong(d) + along;
        }
        current = file;
        split = references.get(file).firstSplit() + number * (int) tiling.splitsPerTile();
        place = placeIn(starts, lengths, indexes, steps, cell);
      }
      firstSplits[cell] = split;
      places[cell] = place;
    }
  }

  /**
   * A cell's place in a tile, or -1 if it lies outside. Most lie in the tile of the cell before.
   */
  private static int placeIn(
      int[] starts, int[] lengths, int[][] indexes, int[][] steps, int cell) {
    int place = 0;
    for (int d = 0; d < starts.length; d++) {
      int offset = indexes[d][steps[d][cell]] - starts[d];
      if (offset < 0 || offset >= lengths[d]) {
        return -1;
      }
      place = place * lengths[d] + offset;
    }
    return place;
  }

  /** Most often all the cells lie in one tile, and need no sorting. */
  private static int[] inOrderOf(int[] keys) {
    if (keys.length == 0 || Arrays.equals(keys, 0, keys.length - 1, keys, 1, keys.length)) {
      return Batch.sequence(0, keys.length);
    }
    return IntStream.range(0, keys.length)
        .mapToLong(cell -> (long) keys[cell] << Integer.SIZE | cell)
        .sorted()
        .mapToInt(pair -> (int) pair)
        .toArray();
  }
}
