package dev.skewer.adapter.exec.join.chunkpair;

import com.google.common.collect.Lists;
import com.google.common.collect.Multimaps;
import com.google.common.primitives.Booleans;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.costmodel.chunkpair.ChunkPairs;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.RegionTree;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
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

  /**
   * Files count as laid out in space if they have this many row groups, whose boxes overlap this
   * little.
   */
  private static final int MIN_ROW_GROUPS = 4;

  private static final double MAX_OVERLAP = 2;

  /** Each core holds a left row group and several right ones, decoded and indexed. */
  private static final int ROW_GROUPS_IN_MEMORY = 16 * Threads.CORES;

  /** The most times that the average row of files may be looked at for some chunk's halo. */
  private static final int MAX_READS = 8;

  /** Pieces on one node that share a tile of the join's space, and the box around their cells. */
  record Chunk(List<Piece> pieces, int node, long cells, Region region) {}

  final RowSource.Stored leftRows;
  final RowSource.Stored rightRows;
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

  final long nanos;

  private final boolean[] wraps;
  private final boolean[] whole;

  /**
   * Whether both sides are divided along the axes, no latitude among them would be an error, and
   * every chunk fits in memory.
   */
  public static boolean suits(JoinContext join, RowSource.Stored left, RowSource.Stored right) {
    JoinSpec spec = join.spec();
    Shape shape = ((JoinSpec.Similarity) spec.method()).shape();
    return !new Reach(shape).isUnbounded()
        && isLaidOut(join, left, spec.leftKeys())
        && isLaidOut(join, right, spec.rightKeys());
  }

  public static boolean isLaidOut(JoinContext join, RowSource.Stored rows, List<Integer> axes) {
    PieceBoxes boxes = boxes(join, rows, axes);
    long memory = join.run().execution().nodeMemory();
    boolean divided;
    if (rows.isFiles()) {
      Collection<Collection<Piece>> groups = rows.byChunk(axes).asMap().values();
      divided = groups.size() >= MIN_ROW_GROUPS && boxes.overlap(groups) <= MAX_OVERLAP;
      memory /= ROW_GROUPS_IN_MEMORY;
    } else {
      divided =
          axes.stream()
              .allMatch(
                  axis -> rows.schema().dimensionColumns().contains(rows.origins().get(axis)));
    }
    return divided
        && rows.pieces().stream().map(boxes::of).noneMatch(boxes::hasImpossibleLatitude)
        && chunksFit(rows, axes, memory);
  }

  public static PieceBoxes boxes(JoinContext join, RowSource.Stored rows, List<Integer> axes) {
    return new PieceBoxes(rows, axes, ((JoinSpec.Similarity) join.spec().method()).shape());
  }

  /**
   * Files that are sorted along different axes are each laid out in space, yet every chunk meets
   * every other.
   */
  public boolean isSparse() {
    long read =
        Arrays.stream(pairs.right().chunk()).mapToLong(chunk -> right.get(chunk).cells).sum();
    return !(leftRows.isFiles() || rightRows.isFiles())
        || read
            <= MAX_READS * (Piece.cellsIn(leftRows.pieces()) + Piece.cellsIn(rightRows.pieces()));
  }

  /** A chunk larger than memory would be read again for every block of its partner. */
  private static boolean chunksFit(RowSource.Stored rows, List<Integer> axes, long memory) {
    long most = memory / Math.max(1, rows.rowBytes());
    return Piece.cellsIn(rows.pieces()) <= most
        || Multimaps.asMap(rows.byChunk(axes)).values().stream()
            .allMatch(tile -> Piece.cellsIn(tile) <= most);
  }

  public ChunkPairing(JoinContext join, RowSource.Stored leftRows, RowSource.Stored rightRows) {
    long start = System.nanoTime();
    JoinSpec spec = join.spec();
    Shape shape = ((JoinSpec.Similarity) spec.method()).shape();
    Reach reach = new Reach(shape);
    Reach back = new Reach(shape.mirrored());
    this.leftRows = leftRows;
    this.rightRows = rightRows;
    wraps = shape.wrappingAxes();
    whole =
        Booleans.toArray(
            spec.leftKeys().stream().map(key -> !spec.leftTypes().get(key).isFloating()).toList());
    left = chunks(join, leftRows, spec.leftKeys());
    right = chunks(join, rightRows, spec.rightKeys());
    leftReach = left.stream().map(chunk -> reach.around(chunk.region)).toList();
    rightReach = right.stream().map(chunk -> back.around(chunk.region)).toList();

    RegionTree index = RegionTree.of(right.stream().map(Chunk::region).toList());
    List<int[]> partners =
        leftReach.parallelStream()
            .map(
                reached -> {
                  IntStream.Builder found = IntStream.builder();
                  join.run().context().check();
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
            join.nodes().size(),
            side(left, leftRows, lefts),
            side(right, rightRows, rights),
            new double[count]);
    matches = new double[count];
    IntStream.range(0, count).parallel().forEach(pair -> estimate(pair, reach));
    nanos = System.nanoTime() - start;
  }

  /** The share of a side's chunk that can reach the pair's other chunk. */
  double haloShare(boolean isLeft, int pair) {
    ChunkPairs.Side side = isLeft ? pairs.left() : pairs.right();
    return side.haloBytes()[pair] / (double) side.bytesOf()[side.chunk()[pair]];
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

  private static ChunkPairs.Side side(
      List<Chunk> chunks, RowSource.Stored rows, int[] chunkOfPair) {
    long rowBytes = rows.rowBytes();
    return new ChunkPairs.Side(
        chunks.stream().mapToInt(Chunk::node).toArray(),
        chunks.stream().mapToLong(chunk -> chunk.cells * rowBytes).toArray(),
        chunkOfPair,
        new double[chunkOfPair.length]);
  }

  private static List<Chunk> chunks(JoinContext join, RowSource.Stored rows, List<Integer> axes) {
    List<String> nodes = join.nodes();
    PieceBoxes boxes = boxes(join, rows, axes);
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
