package dev.skewer.adapter.exec.join.units;

import dev.skewer.adapter.exec.exchange.Routes;
import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.adapter.exec.join.assign.UnitAssigner;
import dev.skewer.adapter.exec.join.route.JoinRoutes;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The two sides of a join, cut into the same units.
 *
 * @param pairs by unit, how many pairs it is expected to yield
 * @param numbers the units that can yield rows
 */
public record SlicedUnits(
    JoinSpec spec, BySide<PartitionedRows> sides, double[] pairs, int[] numbers) implements Units {
  public static SlicedUnits of(
      JoinSpec spec, BySide<PartitionedRows> sides, IntToDoubleFunction pairs) {
    int units = sides.left().units();
    return new SlicedUnits(
        spec,
        sides,
        IntStream.range(0, units).mapToDouble(pairs).toArray(),
        IntStream.range(0, units).filter(unit -> yieldsRows(spec.kind(), sides, unit)).toArray());
  }

  private static boolean yieldsRows(JoinSpec.Kind kind, BySide<PartitionedRows> sides, int unit) {
    boolean hasLeft = sides.left().cellsOf(unit) > 0;
    boolean hasRight = sides.right().cellsOf(unit) > 0;
    return (hasLeft && (hasRight || kind.keepsUnmatched(Side.LEFT)))
        || (hasRight && kind.keepsUnmatched(Side.RIGHT));
  }

  @Override
  public List<JoinUnit> sizes() {
    return Arrays.stream(numbers).mapToObj(this::size).toList();
  }

  private JoinUnit size(int unit) {
    PartitionedRows left = sides.left();
    PartitionedRows right = sides.right();
    List<JoinUnit.Slice> slices = new ArrayList<>();
    for (int node = 0; node < left.nodes().size(); node++) {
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
        slices, Math.min(pairs[unit], (double) left.cellsOf(unit) * (double) right.cellsOf(unit)));
  }

  @Override
  public Assignment assign(AssignmentOptions options) {
    return UnitAssigner.assignJoin(sizes(), spec, options);
  }

  @Override
  public Routes route(Assignment assignment) {
    return new JoinRoutes(sides, numbers, assignment);
  }

  @Override
  public int number(int index) {
    return numbers[index];
  }

  @Override
  public List<Integer> exchanges() {
    return Stream.concat(sides.left().exchanges().stream(), sides.right().exchanges().stream())
        .toList();
  }
}
