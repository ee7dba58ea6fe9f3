package dev.skewer.adapter.exec.join.partition;

import dev.skewer.adapter.exec.join.units.GroupUnits;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import java.util.List;

/**
 * Cuts the rows of an aggregation or a window into units by their keys. On several nodes the
 * partition follows the keys' locality, so groups that already lie on one node can stay there.
 *
 * @param groups how many groups are expected
 */
public record GroupPartitioner(
    StageRunner runner, RowSource rows, List<Integer> keys, double groups)
    implements Partitioner<GroupUnits> {
  /** Fewer rows than this are not worth cutting up. */
  private static final int FEW_ROWS = 4096;

  @Override
  public GroupUnits runPartition() {
    int nodes = runner.nodes().size();
    if (keys.isEmpty()) {
      return GroupUnits.of(runner.runHold(rows));
    } else if (nodes == 1 || !runner.settings().joinPlanner().isSkewAware()) {
      return runBy(rows, new Partition.Hashed(JoinContext.units(nodes, groups), List.of()));
    }
    PartitionedRows held =
        runner.runPartition(rows, new UnitMapping.Whole(), new Survey.KeySpread(keys));
    if (held.totalCells() < FEW_ROWS) {
      return GroupUnits.of(held);
    }
    int units = JoinContext.units(nodes, (double) held.totalCells());
    return runBy(held.reread(true), KeyHistograms.partition(held, held, 4 * units, units));
  }

  private GroupUnits runBy(RowSource input, Partition partition) {
    return GroupUnits.of(
        runner.runPartition(
            input, new UnitMapping.ByKey(keys, List.of(), partition, -1, null), null));
  }
}
