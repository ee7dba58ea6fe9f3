package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.LongColumn;
import dev.skewer.node.data.column.RowSorter;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The merge join of two aligned chunks, on their cells' {@linkplain ChunkPositions positions}. A
 * run of equal positions on one side meets the whole run on the other. Where neither side repeats a
 * position the merge has no branch, since whether a sparse array holds the next cell cannot be
 * predicted. A chunk written by several statements is out of order, and is sorted first.
 */
final class SparseChunkKernel implements Kernel {
  /** Ascending positions, and the row of each; null if the rows are in that order as they stand. */
  private record Side(int[] positions, int @Nullable [] rows, boolean unique) {
    int row(int index) {
      return rows == null ? index : rows[index];
    }
  }

  private final ChunkPositions positions;
  private final List<Integer> probeKeys;
  private final Side build;

  SparseChunkKernel(List<Column> keys, ChunkPositions positions, List<Integer> probeKeys) {
    this.positions = positions;
    this.probeKeys = probeKeys;
    this.build = side(keys);
  }

  private Side side(List<Column> keys) {
    int[] all = positions.ofAll(keys);
    int signs = 0;
    for (int i = 1; i < all.length; i++) {
      signs |= all[i] - all[i - 1];
    }
    if (signs >= 0) {
      return new Side(all, null, ChunkPositions.ascend(all, all.length));
    }
    int[] rows =
        RowSorter.ascending(
            List.of(new LongColumn(Arrays.stream(all).asLongStream().toArray())), all.length);
    return new Side(Arrays.stream(rows).map(row -> all[row]).toArray(), rows, false);
  }

  @Override
  public void match(Batch batch, Pairs pairs) {
    Side probe = side(batch.columns(probeKeys));
    int start = 0;
    for (int end = build.positions.length; start < end; ) {
      int middle = (start + end) >>> 1;
      if (build.positions[middle] < probe.positions[0]) {
        start = middle + 1;
      } else {
        end = middle;
      }
    }
    if (probe.unique && build.unique) {
      mergeUnique(probe.positions, build.positions, start, pairs);
    } else {
      mergeRuns(probe, start, pairs);
    }
  }

  private void mergeRuns(Side probe, int first, Pairs pairs) {
    int[] theirs = build.positions;
    for (int index = 0, start = first; index < probe.positions.length; index++) {
      int position = probe.positions[index];
      while (start < theirs.length && theirs[start] < position) {
        start++;
      }
      for (int at = start;
          at < theirs.length && theirs[at] == position && (at == start || !pairs.firstMatchOnly());
          at++) {
        pairs.add(probe.row(index), build.row(at));
      }
    }
  }

  private static void mergeUnique(int[] probe, int[] build, int start, Pairs pairs) {
    int[] probeRows = pairs.probeRows;
    int[] buildRows = pairs.buildRows;
    for (int probeRow = 0, buildRow = start; probeRow < probe.length && buildRow < build.length; ) {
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
  public String name() {
    return "merge";
  }

  @Override
  public long heapBytes() {
    return (build.rows == null ? 4L : 8L) * build.positions.length;
  }
}
