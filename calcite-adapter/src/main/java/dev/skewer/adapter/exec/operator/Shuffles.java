package dev.skewer.adapter.exec.operator;

import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyPartitioner;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.UnitMapping;
import java.util.List;
import org.apache.calcite.rel.RelNode;

/** Small steps that the operators of several stages share. */
final class Shuffles {
  private Shuffles() {}

  /**
   * The rows with a last column that gives each a number of its own. The numbers differ from run to
   * run.
   */
  static Stage numbered(StageRunner runner, RowSource rows) {
    return runner
        .runOnNodes(rows)
        .thenByNode(
            (node, operator) -> new Operator.Numbered(operator, runner.firstRowNumber(node)));
  }

  /**
   * Hashes about so many rows into units by one column. The stage that is returned yields them a
   * unit at a time.
   */
  static Stage runByHash(StageRunner runner, RowSource input, int column, double rows) {
    int nodes = runner.nodes().size();
    UnitMapping hashed =
        new UnitMapping.ByKey(
            List.of(column),
            List.of(),
            new Partition.Hashed(JoinContext.units(nodes, rows), List.of()),
            -1,
            null);
    return CollectRoutes.of(runner.runPartition(input, hashed, null), unit -> unit % nodes)
        .toStage(runner.cluster().nodes());
  }

  /** A stage that yields rows which are held as one unit, all on one node. */
  static Stage onOneNode(StageRunner runner, PartitionedRows held) {
    return CollectRoutes.of(held, unit -> 0).toStage(runner.cluster().nodes());
  }

  /**
   * Joins one column of the left rows with the first of the right ones, which it frees.
   *
   * @param purpose what EXPLAIN ANALYZE says of this join
   */
  static Stage runJoin(
      StageRunner runner,
      RelNode rel,
      JoinSpec.Kind kind,
      RowSource left,
      double leftRows,
      int key,
      PartitionedRows right,
      String purpose) {
    JoinSpec spec =
        new JoinSpec(
            kind,
            new JoinSpec.Hash(List.of(false)),
            List.of(key),
            List.of(0),
            null,
            left.types(),
            right.types(),
            null);
    JoinContext join = new JoinContext(runner, rel, spec, List.of());
    join.note("%s", purpose);
    return JoinPipeline.runUpToJoin(
        join,
        new KeyPartitioner(
            join,
            new BySide<>(left, right.reread(true)),
            new BySide<>(leftRows, (double) right.totalCells()),
            null));
  }
}
