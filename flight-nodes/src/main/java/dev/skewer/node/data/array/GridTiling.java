package dev.skewer.node.data.array;

import com.google.common.math.IntMath;
import com.google.common.math.LongMath;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * How a file's grid is cut up for reading. A tile is one or more whole chunks, and is unpacked at
 * once. Its cells, in C order, are cut into splits. Every tile has the same count of splits, so at
 * the grid's edges some of them are empty.
 */
public record GridTiling(int[] shape, int[] tile) {
  /** Joins chunks along the last dimensions, as far as a tile stays within this many cells. */
  public static GridTiling of(int[] shape, int @Nullable [] chunk, int cells) {
    int[] tile =
        IntStream.range(0, shape.length)
            .map(d -> chunk == null ? 1 : Math.max(1, Math.min(chunk[d], shape[d])))
            .toArray();
    for (int d = shape.length - 1; d >= 0; d--) {
      tile[d] = (int) Math.max(1, Math.min(shape[d], tile[d] * Math.max(1, cells / product(tile))));
    }
    return new GridTiling(shape, tile);
  }

  public static long product(int[] lengths) {
    return Arrays.stream(lengths).asLongStream().reduce(1, LongMath::saturatedMultiply);
  }

  public int tilesAlong(int dimension) {
    return IntMath.divide(shape[dimension], tile[dimension], RoundingMode.CEILING);
  }

  public long tiles() {
    return product(IntStream.range(0, shape.length).map(this::tilesAlong).toArray());
  }

  /** The cells of a split: whole rows or planes of a tile, as many as fit. */
  public int splitCells() {
    int cells = 1;
    for (int d = tile.length - 1; d >= 0; d--) {
      if (tile[d] > Split.MAX_ROWS / cells) {
        return Split.MAX_ROWS / cells * cells;
      }
      cells *= tile[d];
    }
    return cells;
  }

  public long splitsPerTile() {
    return LongMath.divide(product(tile), splitCells(), RoundingMode.CEILING);
  }

  public long splits() {
    return LongMath.saturatedMultiply(tiles(), splitsPerTile());
  }

  /** The indexes of a tile's first cell. Tiles are numbered in C order. */
  public int[] startOf(int number) {
    int[] start = new int[shape.length];
    for (int d = shape.length - 1, rest = number; d >= 0; rest /= tilesAlong(d--)) {
      start[d] = rest % tilesAlong(d) * tile[d];
    }
    return start;
  }

  /** The lengths of the tile that has this start, within the grid. */
  public int[] lengthsFrom(int[] start) {
    return IntStream.range(0, shape.length)
        .map(d -> Math.min(tile[d], shape[d] - start[d]))
        .toArray();
  }
}
