package dev.skewer.node.join;

import com.google.common.base.Suppliers;
import dev.skewer.node.column.Batch;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;

/**
 * The merge join of two aligned chunks with whole-number dimensions.
 *
 * <p>A cell's coordinates fold into its position in the chunk: with strides (100, 1), cell (3, 7)
 * is 307. Cells stored in C order have ascending positions, so the merge compares single ints, and
 * without a branch, since whether a sparse array holds the next cell cannot be predicted. Positions
 * are taken relative to one of the chunk's cells, which keeps them below {@link #MAX_CELLS} in
 * size.
 *
 * <p>It needs strictly ascending positions. Duplicates, or pieces from several inserts, go to the
 * general {@link MergeKernel}.
 */
public final class ChunkMergeKernel implements Kernel {
  /**
   * The most cells a chunk may have room for, so that the difference of two positions fits an int.
   */
  public static final long MAX_CELLS = 1L << 30;

  private final List<Long> strides;
  private final List<Integer> probeKeys;
  private final int origin;
  private final int[] build;
  private final boolean buildAscends;
  private final Supplier<Kernel> general;

  ChunkMergeKernel(
      Batch side, List<Integer> buildKeys, List<Integer> probeKeys, List<Long> strides) {
    this.strides = strides;
    this.probeKeys = probeKeys;
    this.origin = positions(side.range(0, 1), buildKeys, strides, 0)[0];
    this.build = positions(side, buildKeys, strides, origin);
    this.buildAscends = ascends(build);
    this.general = Suppliers.memoize(() -> new MergeKernel(side, buildKeys, probeKeys));
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    int[] probe = positions(side, probeKeys, strides, origin);
    if (!buildAscends || !ascends(probe)) {
      general.get().match(side, pairs);
      return;
    }
    int found = Arrays.binarySearch(build, probe[0]);
    int probeRow = 0;
    int buildRow = found < 0 ? ~found : found;
    int[] probeRows = pairs.probeRows;
    int[] buildRows = pairs.buildRows;
    while (probeRow < probe.length && buildRow < build.length) {
      // No bound can be passed in this many steps, so the loop needs no other test.
      int steps =
          Math.min(
              Pairs.CAPACITY - pairs.count,
              Math.min(probe.length - probeRow, build.length - buildRow));
      int count = pairs.count;
      for (int step = 0; step < steps; step++) {
        int probeAdvances = (probe[probeRow] - build[buildRow] - 1) >>> 31;
        int buildAdvances = (build[buildRow] - probe[probeRow] - 1) >>> 31;
        probeRows[count] = probeRow;
        buildRows[count] = buildRow;
        count += probeAdvances & buildAdvances;
        probeRow += probeAdvances;
        buildRow += buildAdvances;
      }
      pairs.count = count;
      if (count > Pairs.CAPACITY * 3 / 4) {
        pairs.flush();
      }
    }
  }

  @Override
  public long heapBytes() {
    return 4L * build.length;
  }

  /** The sums wrap around, but their differences within one chunk are exact. */
  private static int[] positions(Batch side, List<Integer> keys, List<Long> strides, int origin) {
    int[] positions = new int[side.size()];
    for (int key = 0; key < keys.size(); key++) {
      long[] coordinates = side.column(keys.get(key)).longs();
      int stride = strides.get(key).intValue();
      int shift = key == 0 ? origin : 0;
      for (int row = 0; row < positions.length; row++) {
        positions[row] += (int) coordinates[row] * stride - shift;
      }
    }
    return positions;
  }

  private static boolean ascends(int[] positions) {
    int signs = 0;
    for (int row = 1; row < positions.length; row++) {
      signs |= positions[row] - positions[row - 1] - 1;
    }
    return signs >= 0;
  }
}
