package dev.skewer.adapter.exec.join.units;

import dev.skewer.adapter.exec.join.assign.Assignment;
import dev.skewer.adapter.exec.join.assign.AssignmentOptions;
import dev.skewer.adapter.exec.join.assign.UnitAssigner;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.costmodel.cost.JoinUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The rows of an aggregation or a window, cut so that each group lies in one unit.
 *
 * @param numbers the units that have rows
 */
public record GroupUnits(PartitionedRows rows, int[] numbers) implements Units {
  public static GroupUnits of(PartitionedRows rows) {
    return new GroupUnits(
        rows, IntStream.range(0, rows.units()).filter(unit -> rows.cellsOf(unit) > 0).toArray());
  }

  @Override
  public List<JoinUnit> sizes() {
    List<JoinUnit> sizes = new ArrayList<>();
    for (int unit : numbers) {
      long[] cells = rows.cells()[unit];
      long[] bytes = rows.bytes()[unit];
      List<JoinUnit.Slice> slices =
          IntStream.range(0, cells.length)
              .filter(node -> cells[node] > 0)
              .mapToObj(node -> new JoinUnit.Slice(node, cells[node], bytes[node], 0, 0))
              .toList();
      sizes.add(new JoinUnit(slices, 0));
    }
    return sizes;
  }

  @Override
  public Assignment assign(AssignmentOptions options) {
    return UnitAssigner.assignGroups(sizes(), options);
  }

  @Override
  public CollectRoutes route(Assignment assignment) {
    return CollectRoutes.of(rows, unit -> assignment.choices()[Arrays.binarySearch(numbers, unit)]);
  }
}
