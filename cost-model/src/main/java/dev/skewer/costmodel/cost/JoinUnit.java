package dev.skewer.costmodel.cost;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/**
 * The measurements of one join unit.
 *
 * @param slices one for each node that holds some of it
 * @param pairs how many pairs it is expected to yield
 */
public record JoinUnit(List<Slice> slices, double pairs) {
  /** What one node holds of each side. */
  public record Slice(int node, long leftCells, long leftBytes, long rightCells, long rightBytes) {
    public long cells(boolean left) {
      return left ? leftCells : rightCells;
    }

    public long bytes(boolean left) {
      return left ? leftBytes : rightBytes;
    }

    public long bytes() {
      return leftBytes + rightBytes;
    }
  }

  public long cells(boolean left) {
    long cells = 0;
    for (int i = 0; i < slices.size(); i++) {
      cells += slices.get(i).cells(left);
    }
    return cells;
  }

  public long bytes(boolean left) {
    return slices.stream().mapToLong(slice -> slice.bytes(left)).sum();
  }

  /** The node that holds the most of it. */
  public int centreOfGravity() {
    return Collections.max(slices, Comparator.comparingLong(Slice::bytes)).node();
  }
}
