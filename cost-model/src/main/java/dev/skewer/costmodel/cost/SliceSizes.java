package dev.skewer.costmodel.cost;

import java.util.Arrays;
import java.util.stream.IntStream;

/** The size of one side's slice of each join unit on each node, indexed by unit, then node. */
public record SliceSizes(long[][] cells, long[][] bytes) {
  public static SliceSizes empty(int units, int nodes) {
    return new SliceSizes(new long[units][nodes], new long[units][nodes]);
  }

  public int units() {
    return cells.length;
  }

  public long cellsOf(int unit) {
    return sum(cells[unit]);
  }

  public long bytesOf(int unit) {
    return sum(bytes[unit]);
  }

  public long totalBytes() {
    return IntStream.range(0, units()).mapToLong(this::bytesOf).sum();
  }

  /** The sizes of these units alone, renumbered from 0. */
  public SliceSizes select(int[] units) {
    return new SliceSizes(
        Arrays.stream(units).mapToObj(unit -> cells[unit]).toArray(long[][]::new),
        Arrays.stream(units).mapToObj(unit -> bytes[unit]).toArray(long[][]::new));
  }

  private static long sum(long[] values) {
    long sum = 0;
    for (long value : values) {
      sum += value;
    }
    return sum;
  }
}
