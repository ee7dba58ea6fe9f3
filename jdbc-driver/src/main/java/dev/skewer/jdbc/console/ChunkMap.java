package dev.skewer.jdbc.console;

import com.google.common.collect.Multimaps;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.Piece;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.TreeMap;

/**
 * An array's chunks, projected onto two dimensions and gathered into tiles. The tiles come row by
 * row, from the lowest coordinates up.
 *
 * @param cells by tile
 * @param owners by tile, the place in {@code nodes} of the node with most of its cells, or -1
 * @param nodes those that hold any cells
 */
public record ChunkMap(
    Ruler x,
    Ruler y,
    long[] cells,
    int[] owners,
    List<NodeShare> nodes,
    int chunks,
    long medianChunk,
    long fullestChunk) {
  /** What one node holds. */
  public record NodeShare(String node, long cells, long bytes) {}

  static ChunkMap of(ArraySchema schema, List<Piece> pieces, int across, int up) {
    Ruler.Layout x = Ruler.Layout.of(schema, pieces, across);
    Ruler.Layout y = Ruler.Layout.of(schema, pieces, up);
    long[] cells = new long[x.tiles() * y.tiles()];
    long[] most = new long[cells.length];
    int[] owners = new int[cells.length];
    Arrays.fill(owners, -1);
    List<NodeShare> nodes = new ArrayList<>();
    new TreeMap<>(Multimaps.index(pieces, Piece::node).asMap())
        .forEach(
            (node, held) -> {
              long[] own = new long[cells.length];
              held.forEach(
                  piece -> own[y.tileOf(piece) * x.tiles() + x.tileOf(piece)] += piece.cells());
              for (int tile = 0; tile < own.length; tile++) {
                cells[tile] += own[tile];
                owners[tile] = own[tile] > most[tile] ? nodes.size() : owners[tile];
                most[tile] = Math.max(most[tile], own[tile]);
              }
              nodes.add(
                  new NodeShare(
                      node, Arrays.stream(own).sum(), held.stream().mapToLong(Piece::bytes).sum()));
            });
    long[] sizes = chunkSizes(schema, pieces);
    return new ChunkMap(
        x.ruler(),
        y.ruler(),
        cells,
        owners,
        nodes,
        sizes.length,
        sizes.length == 0 ? 0 : sizes[sizes.length / 2],
        sizes.length == 0 ? 0 : sizes[sizes.length - 1]);
  }

  /**
   * In ascending order. Sorted rather than hashed, as the numbers of a grid's chunks hash alike.
   */
  private static long[] chunkSizes(ArraySchema schema, List<Piece> pieces) {
    List<Piece> sorted = new ArrayList<>(pieces);
    sorted.sort(Comparator.comparing(Piece::chunk, Arrays::compare));
    long[] sizes = new long[sorted.size()];
    int count = 0;
    for (int i = 0; i < sizes.length; i++) {
      if (i == 0
          || schema.isTable()
          || !Arrays.equals(sorted.get(i).chunk(), sorted.get(i - 1).chunk())) {
        count++;
      }
      sizes[count - 1] += sorted.get(i).cells();
    }
    return Arrays.stream(sizes, 0, count).sorted().toArray();
  }
}
