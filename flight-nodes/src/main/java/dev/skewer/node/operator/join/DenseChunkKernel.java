package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The merge join of a well-filled chunk, by counting instead of comparing.
 *
 * <p>One bit marks each occupied {@linkplain ChunkPositions position} of the build side. As its
 * cells are in position order, the row at a position is the number of bits set before it:
 *
 * <pre>
 *   position   0 1 2 3 4 5
 *   bit        1 0 1 1 0 1     position 3 is occupied, and two bits precede it: row 2
 * </pre>
 *
 * <p>A step of a merge must wait for the step before, while these lookups overlap in the processor.
 */
final class DenseChunkKernel implements Kernel {
  /**
   * Up to this many positions for each cell, the bitmap is smaller than the cells' own coordinates.
   */
  private static final int MAX_POSITIONS_PER_CELL = 32;

  private static final int BLOCK = Pairs.CAPACITY / 4;

  private final ChunkPositions positions;
  private final List<Integer> probeKeys;
  private final long[] occupied;
  private final int[] rowsBefore;

  private DenseChunkKernel(ChunkPositions positions, List<Integer> probeKeys, long[] occupied) {
    this.positions = positions;
    this.probeKeys = probeKeys;
    this.occupied = occupied;
    this.rowsBefore = new int[occupied.length];
    for (int word = 1; word < occupied.length; word++) {
      rowsBefore[word] = rowsBefore[word - 1] + Long.bitCount(occupied[word - 1]);
    }
  }

  /** Null if the cells are too sparse, out of order or not unique. */
  static @Nullable Kernel of(List<Column> keys, ChunkPositions positions, List<Integer> probeKeys) {
    int size = keys.get(0).size();
    int last = positions.of(keys, size - 1);
    if (last < 0 || last / MAX_POSITIONS_PER_CELL > size) {
      return null;
    }
    // The spare word at the end stays empty, and stands for every position outside.
    long[] occupied = new long[last / 64 + 2];
    int[] block = new int[BLOCK];
    for (int from = 0, previous = -1; from < size; from += BLOCK) {
      int count = Math.min(BLOCK, size - from);
      positions.fill(keys, from, count, block);
      if (block[0] <= previous || block[count - 1] > last || !ChunkPositions.ascend(block, count)) {
        return null;
      }
      for (int i = 0; i < count; i++) {
        occupied[block[i] >>> 6] |= 1L << block[i];
      }
      previous = block[count - 1];
    }
    return new DenseChunkKernel(positions, probeKeys, occupied);
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    List<Column> keys = side.columns(probeKeys);
    int[] block = new int[Math.min(BLOCK, side.size())];
    for (int from = 0; from < side.size(); from += BLOCK) {
      int count = Math.min(BLOCK, side.size() - from);
      positions.fill(keys, from, count, block);
      pairs.makeRoom(count);
      lookUp(block, from, count, pairs);
    }
  }

  private void lookUp(int[] block, int from, int count, Pairs pairs) {
    int[] probeRows = pairs.probeRows;
    int[] buildRows = pairs.buildRows;
    int found = pairs.count;
    for (int i = 0; i < count; i++) {
      int position = block[i];
      int word = Math.min(position >>> 6, occupied.length - 1);
      long bitsUpToIt = occupied[word] << ~position;
      probeRows[found] = from + i;
      buildRows[found] = rowsBefore[word] + Long.bitCount(bitsUpToIt) - 1;
      found += (int) (bitsUpToIt >>> 63);
    }
    pairs.count = found;
  }

  @Override
  public String name() {
    return "dense merge";
  }

  @Override
  public long heapBytes() {
    return 12L * occupied.length;
  }
}
