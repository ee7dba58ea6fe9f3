package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.RowSorter;
import java.util.Arrays;
import java.util.List;

/**
 * The general merge join: any keys, NULLs and duplicates. Each side is put in key order, which is
 * one pass where it is in order already, and every run of equal keys on one side meets the whole
 * run on the other. The first key's leading bits settle most comparisons.
 */
final class MergeKernel implements Kernel {
  /** The rows without a NULL key, in key order, and their first keys' leading bits. */
  private record Side(List<Column> keys, int[] rows, long[] leading) {
    static Side of(List<Column> keys, int size) {
      int[] order = RowSorter.ascending(keys, size);
      boolean[] nulls = Column.anyNull(keys);
      int[] rows =
          nulls == null ? order : Arrays.stream(order).filter(row -> !nulls[row]).toArray();
      return new Side(keys, rows, keys.get(0).gather(rows, rows.length).leadingBits());
    }
  }

  private final Side build;
  private final List<Integer> probeKeys;
  private final boolean leadingIsKey;

  MergeKernel(Batch side, List<Integer> buildKeys, List<Integer> probeKeys) {
    this.build = Side.of(side.columns(buildKeys), side.size());
    this.probeKeys = probeKeys;
    this.leadingIsKey = buildKeys.size() == 1 && !(build.keys.get(0) instanceof BytesColumn);
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    Side probe = Side.of(side.columns(probeKeys), side.size());
    int start = 0;
    for (int index = 0; index < probe.rows.length; index++) {
      start = firstNotBelow(probe, index, start);
      for (int at = start;
          at < build.rows.length
              && compare(probe, index, at) == 0
              && (at == start || !pairs.firstMatchOnly());
          at++) {
        pairs.add(probe.rows[index], build.rows[at]);
      }
    }
  }

  @Override
  public String name() {
    return "merge";
  }

  @Override
  public long heapBytes() {
    return 12L * build.rows.length;
  }

  private int compare(Side probe, int index, int at) {
    int order = Long.compare(probe.leading[index], build.leading[at]);
    return order != 0 || leadingIsKey
        ? order
        : Column.compare(probe.keys, probe.rows[index], build.keys, build.rows[at]);
  }

  /** Gallops, so that a small batch does not walk the whole of a large side. */
  private int firstNotBelow(Side probe, int index, int from) {
    int at = from;
    for (int step = 1; step > 0; ) {
      if (at + step <= build.rows.length && compare(probe, index, at + step - 1) > 0) {
        at += step;
        step *= 2;
      } else {
        step /= 4;
      }
      if (step == 0 && at < build.rows.length && compare(probe, index, at) > 0) {
        step = 1;
      }
    }
    return at;
  }
}
