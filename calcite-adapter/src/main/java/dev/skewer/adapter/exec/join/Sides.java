package dev.skewer.adapter.exec.join;

import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.costmodel.cost.JoinUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntToDoubleFunction;

/**
 * The two sides of a join, cut into the same units.
 *
 * @param pairs how many pairs a unit is expected to yield
 */
public record Sides(PartitionedRows left, PartitionedRows right, IntToDoubleFunction pairs) {
  public PartitionedRows side(int side) {
    return side == 0 ? left : right;
  }

  public JoinUnit unit(int unit) {
    List<JoinUnit.Slice> slices = new ArrayList<>();
    for (int node = 0; node < left.cells()[unit].length; node++) {
      if (left.cells()[unit][node] + right.cells()[unit][node] > 0) {
        slices.add(
            new JoinUnit.Slice(
                node,
                left.cells()[unit][node],
                left.bytes()[unit][node],
                right.cells()[unit][node],
                right.bytes()[unit][node]));
      }
    }
    return new JoinUnit(
        slices,
        Math.min(
            pairs.applyAsDouble(unit), (double) left.cellsOf(unit) * (double) right.cellsOf(unit)));
  }
}
