package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.Column;
import dev.skewer.node.column.RowSorter;
import java.util.Arrays;
import java.util.List;

/**
 * The general merge join: any keys, NULLs and duplicates. Each side is put in key order, which is
 * one pass where it is in order already, and every run of equal keys on one side meets the whole
 * run on the other.
 */
final class MergeKernel implements Kernel {
  private final List<Column> buildKeys;
  private final int[] buildOrder;
  private final List<Integer> probeKeys;

  MergeKernel(Batch side, List<Integer> buildKeys, List<Integer> probeKeys) {
    this.buildKeys = side.columns(buildKeys);
    this.buildOrder = order(this.buildKeys, side.size());
    this.probeKeys = probeKeys;
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    List<Column> keys = side.columns(probeKeys);
    int[] order = order(keys, side.size());
    int start = order.length == 0 ? 0 : firstNotBelow(keys, order[0]);
    for (int row : order) {
      while (start < buildOrder.length && compare(keys, row, start) > 0) {
        start++;
      }
      for (int at = start; at < buildOrder.length && compare(keys, row, at) == 0; at++) {
        pairs.add(row, buildOrder[at]);
        if (pairs.firstMatchOnly()) {
          break;
        }
      }
    }
  }

  @Override
  public long heapBytes() {
    return 4L * buildOrder.length;
  }

  private int compare(List<Column> keys, int row, int position) {
    return Column.compare(keys, row, buildKeys, buildOrder[position]);
  }

  private int firstNotBelow(List<Column> keys, int row) {
    int low = 0;
    for (int high = buildOrder.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (compare(keys, row, middle) > 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** The rows without a NULL key, in key order. */
  private static int[] order(List<Column> keys, int size) {
    int[] order = RowSorter.ascending(keys, size);
    boolean[] nulls = Column.anyNull(keys);
    return nulls == null ? order : Arrays.stream(order).filter(row -> !nulls[row]).toArray();
  }
}
