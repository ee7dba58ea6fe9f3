package dev.skewer.costmodel.cost;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntUnaryOperator;

/**
 * The measurements of one join unit.
 *
 * @param slices one for each node that holds some of it
 * @param pairs how many pairs it is expected to yield
 */
public record JoinUnit(List<Slice> slices, double pairs) {
  /** What one node holds of each side. */
  public record Slice(int node, long leftCells, long leftBytes, long rightCells, long rightBytes) {
    public long cells(Side side) {
      return side == Side.LEFT ? leftCells : rightCells;
    }

    public long bytes(Side side) {
      return side == Side.LEFT ? leftBytes : rightBytes;
    }

    public long bytes() {
      return leftBytes + rightBytes;
    }
  }

  public long cells(Side side) {
    long cells = 0;
    for (int i = 0; i < slices.size(); i++) {
      cells += slices.get(i).cells(side);
    }
    return cells;
  }

  public long bytes(Side side) {
    return slices.stream().mapToLong(slice -> slice.bytes(side)).sum();
  }

  public long leftCells() {
    return cells(Side.LEFT);
  }

  public long rightCells() {
    return cells(Side.RIGHT);
  }

  /** The bytes of both sides. */
  public long bytes() {
    return slices.stream().mapToLong(Slice::bytes).sum();
  }

  /** The node that holds the most of it. */
  public int centreOfGravity() {
    return Collections.max(slices, Comparator.comparingLong(Slice::bytes)).node();
  }

  /** The unit with each slice on another node. Slices that land together become one. */
  JoinUnit moved(IntUnaryOperator destination) {
    Map<Integer, Slice> landed = new TreeMap<>();
    for (Slice slice : slices) {
      int node = destination.applyAsInt(slice.node);
      Slice old = landed.getOrDefault(node, new Slice(node, 0, 0, 0, 0));
      landed.put(
          node,
          new Slice(
              node,
              old.leftCells + slice.leftCells,
              old.leftBytes + slice.leftBytes,
              old.rightCells + slice.rightCells,
              old.rightBytes + slice.rightBytes));
    }
    return new JoinUnit(List.copyOf(landed.values()), pairs);
  }
}
