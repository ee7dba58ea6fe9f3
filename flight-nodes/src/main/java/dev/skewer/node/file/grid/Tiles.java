package dev.skewer.node.file.grid;

import com.google.common.collect.ContiguousSet;
import com.google.common.collect.Lists;
import com.google.common.math.IntMath;
import com.google.common.math.LongMath;
import dev.skewer.node.data.array.GridTiling;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Cuts a grid into boxes worth one job each: whole chunks, as many as make a good size. */
final class Tiles {
  private static final int CELLS = 1 << 18;

  private final int[] shape;
  private final int[] tile;
  private final List<List<int[]>> spans = new ArrayList<>();
  private final int[] index;
  private boolean ended;

  /**
   * {@code wanted} gives, for each dimension, the indexes that a filter leaves, in order; null for
   * all.
   */
  Tiles(int[] shape, int @Nullable [] chunk, IntFunction<int @Nullable []> wanted) {
    this.shape = shape;
    tile = GridTiling.of(shape, chunk, CELLS).tile();
    for (int d = 0; d < shape.length; d++) {
      spans.add(spans(d, wanted.apply(d)));
    }
    index = new int[shape.length];
    ended = spans.stream().anyMatch(List::isEmpty);
  }

  /** The start and count, along one dimension, of what is wanted from each tile. */
  private List<int[]> spans(int d, int @Nullable [] wanted) {
    if (wanted == null) {
      int count = IntMath.divide(shape[d], tile[d], RoundingMode.CEILING);
      return Lists.transform(
          ContiguousSet.closedOpen(0, count).asList(),
          i -> new int[] {i * tile[d], Math.min(tile[d], shape[d] - i * tile[d])});
    }
    List<int[]> found = new ArrayList<>();
    int[] last = null;
    for (int at : wanted) {
      if (last == null || last[0] / tile[d] != at / tile[d]) {
        last = new int[] {at, 0};
        found.add(last);
      }
      last[1] = at - last[0] + 1;
    }
    return found;
  }

  /** The cells of a full tile. */
  int cells() {
    return Box.bytes(tile, 1);
  }

  long count() {
    return spans.stream().mapToLong(List::size).reduce(1, LongMath::saturatedMultiply);
  }

  @Nullable Box next() {
    if (ended) {
      return null;
    }
    IntFunction<int[]> part =
        which ->
            IntStream.range(0, index.length).map(d -> spans.get(d).get(index[d])[which]).toArray();
    Box box = new Box(part.apply(0), part.apply(1));
    ended = !Box.advance(index, spans.stream().mapToInt(List::size).toArray(), index.length);
    return box;
  }
}
