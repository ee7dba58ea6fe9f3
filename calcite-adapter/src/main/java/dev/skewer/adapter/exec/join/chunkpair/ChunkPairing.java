package dev.skewer.adapter.exec.join.chunkpair;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Lists;
import com.google.common.collect.Multimaps;
import com.google.common.primitives.Booleans;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.costmodel.chunkpair.ChunkPairs;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.RegionTree;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * The chunks of two sides that can hold matches, found from their bounds through an index. A side
 * is a stored array, or files whose row groups are laid out in space.
 */
public final class ChunkPairing {
  /**
   * A piece this large is one of several of a crowded chunk, and has bounds worth using on their
   * own.
   */
  private static final int OWN_CHUNK_CELLS = Batch.LARGE_ROWS / 2;

  /** The most times that the average row of files may be looked at for some chunk's halo. */
  private static final int MAX_READS = 8;

  /** Pieces on one node that share a tile of the join's space, and the box around their cells. */
  record Chunk(List<Piece> pieces, int node, long cells, Region region) {}

  final JoinSpec spec;
  final PieceScan leftRows;
  final PieceScan rightRows;
  final List<Chunk> left;
  final List<Chunk> right;

  /**
   * By left chunk, where its cells can reach; by right chunk, from where its cells can be reached.
   */
  final List<Region> leftReach;

  final List<Region> rightReach;
  final ChunkPairs pairs;

  /** By pair, the matches expected. */
  final double[] matches;

  /** A left chunk's pairs are {@code firstPair[chunk]} up to {@code firstPair[chunk + 1]}. */
  final int[] firstPair;

  private final boolean[] wraps;
  private final boolean[] whole;

  /**
   * Whether each chunk meets few others. That can fail for files that are sorted along different
   * axes, though each is laid out in space.
   */
  public boolean isSparse() {
    long read =
        Arrays.stream(pairs.right().chunk()).mapToLong(chunk -> right.get(chunk).cells).sum();
    return !(leftRows.isFiles() || rightRows.isFiles())
        || read <= MAX_READS * (leftRows.cells() + rightRows.cells());
  }

  /** {@code query} is checked for cancellation. */
  public ChunkPairing(
      JoinSpec spec,
      List<String> nodes,
      PieceScan leftRows,
      PieceScan rightRows,
      QueryContext query) {
    this.spec = spec;
    Shape shape = requireNonNull(spec.shape());
    Reach reach = new Reach(shape);
    Reach back = new Reach(shape.mirrored());
    this.leftRows = leftRows;
    this.rightRows = rightRows;
    wraps = shape.wrappingAxes();
    whole =
        Booleans.toArray(
            spec.leftKeys().stream().map(key -> !spec.leftTypes().get(key).isFloating()).toList());
    left = chunks(nodes, leftRows, spec.leftKeys());
    right = chunks(nodes, rightRows, spec.rightKeys());
    leftReach = left.stream().map(chunk -> reach.around(chunk.region)).toList();
    rightReach = right.stream().map(chunk -> back.around(chunk.region)).toList();

    RegionTree index = RegionTree.of(right.stream().map(Chunk::region).toList());
    List<int[]> partners =
        leftReach.parallelStream()
            .map(
                reached -> {
                  IntStream.Builder found = IntStream.builder();
                  query.check();
                  if (index != null) {
                    index.search(reached, wraps, found);
                  }
                  return found.build().toArray();
                })
            .toList();
    firstPair = new int[left.size() + 1];
    Arrays.setAll(firstPair, chunk -> chunk == 0 ? 0 : partners.get(chunk - 1).length);
    Arrays.parallelPrefix(firstPair, Integer::sum);
    int count = firstPair[left.size()];
    int[] lefts = new int[count];
    int[] rights = new int[count];
    for (int chunk = 0; chunk < left.size(); chunk++) {
      Arrays.fill(lefts, firstPair[chunk], firstPair[chunk + 1], chunk);
      System.arraycopy(
          partners.get(chunk), 0, rights, firstPair[chunk], partners.get(chunk).length);
    }
    pairs =
        new ChunkPairs(
            nodes.size(),
            side(left, leftRows, lefts),
            side(right, rightRows, rights),
            new double[count]);
    matches = new double[count];
    IntStream.range(0, count).parallel().forEach(pair -> estimate(pair, reach));
  }

  /** The share of a side's chunk that can reach the pair's other chunk. */
  double haloShare(Side side, int pair) {
    ChunkPairs.Chunks own = side.pick(pairs.left(), pairs.right());
    return own.haloBytes()[pair] / (double) own.bytesOf()[own.chunk()[pair]];
  }

  /** Takes a chunk's cells to be spread evenly over its box. */
  private void estimate(int pair, Reach reach) {
    int l = pairs.left().chunk()[pair];
    int r = pairs.right().chunk()[pair];
    double leftShare = share(rightReach.get(r), left.get(l).region);
    double rightShare = share(leftReach.get(l), right.get(r).region);
    pairs.left().haloBytes()[pair] = leftShare * (double) pairs.left().bytesOf()[l];
    pairs.right().haloBytes()[pair] = rightShare * (double) pairs.right().bytesOf()[r];
    double leftCells = leftShare * (double) left.get(l).cells;
    double rightCells = rightShare * (double) right.get(r).cells;
    matches[pair] =
        leftCells
            * Math.min(
                rightCells, (double) right.get(r).cells * reach.shareReached(right.get(r).region));
    pairs.work()[pair] = Comparison.SIMILARITY.nanos(leftCells, rightCells, matches[pair]);
  }

  private double share(Region reached, Region chunk) {
    double share = 1;
    for (int axis = 0; axis < wraps.length; axis++) {
      double covered = reached.shareCovered(chunk, axis, wraps[axis]);
      // Whole numbers sit on both ends of a range, so even touching it reaches a layer of cells.
      share *=
          whole[axis] ? (covered * chunk.extent(axis) + 1) / (chunk.extent(axis) + 1) : covered;
    }
    return share > 1e-6 ? Math.min(1, share) : 1e-6;
  }

  private static ChunkPairs.Chunks side(List<Chunk> chunks, PieceScan rows, int[] chunkOfPair) {
    long rowBytes = rows.rowBytes();
    return new ChunkPairs.Chunks(
        chunks.stream().mapToInt(Chunk::node).toArray(),
        chunks.stream().mapToLong(chunk -> chunk.cells * rowBytes).toArray(),
        chunkOfPair,
        new double[chunkOfPair.length]);
  }

  private List<Chunk> chunks(List<String> nodes, PieceScan rows, List<Integer> axes) {
    PieceBoxes boxes = new PieceBoxes(rows, axes, spec.shape());
    List<Chunk> chunks = new ArrayList<>();
    Consumer<List<Piece>> add =
        pieces ->
            chunks.add(
                new Chunk(
                    pieces,
                    nodes.indexOf(pieces.get(0).node()),
                    Piece.cellsIn(pieces),
                    boxes.of(pieces)));

    for (List<Piece> tile : Multimaps.asMap(rows.byChunk(axes)).values()) {
      if (tile.size() == 1) {
        add.accept(tile);
        continue;
      }
      // Pieces of one chunk from one statement divide its first dimension, unless the chunk was too
      // large to sort at once. Any others overlap.
      boolean divided =
          tile.stream()
                  .allMatch(
                      piece ->
                          piece.segment().equals(tile.get(0).segment())
                              && piece.cells() >= OWN_CHUNK_CELLS)
              && axes.size() == rows.schema().dimensions().size();
      (divided
              ? Lists.partition(tile, 1)
              : Multimaps.asMap(Multimaps.index(tile, Piece::node)).values())
          .forEach(add);
    }
    return chunks;
  }
}
