package dev.skewer.adapter.exec.join.partition;

import dev.skewer.adapter.exec.join.Calibrator;
import dev.skewer.adapter.exec.join.assign.WorkerNodes;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.partition.AdaptiveRadix;
import dev.skewer.node.file.Options;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.optimizer.rel.Estimate;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;

/**
 * Brings the rows of each group together, for an aggregation or a window. The groups are cut into
 * units and assigned as a join's are, so groups that already lie on one node stay there.
 */
public final class GroupPartitioner {
  /** Fewer rows than this are not worth cutting up. */
  private static final int FEW_ROWS = 4096;

  private final StageRunner run;
  private final RelNode rel;
  private final List<Integer> keys;
  private final List<String> nodes;

  public GroupPartitioner(StageRunner run, RelNode rel, List<Integer> keys) {
    this.run = run;
    this.rel = rel;
    this.keys = keys;
    this.nodes = run.execution().cluster().names();
  }

  /** Operators that yield whole groups a unit at a time; none if there are no rows. */
  public RowSource.Staged collect(RowSource rows) {
    PartitionedRows sliced = slice(rows);
    int[] ids =
        IntStream.range(0, sliced.units()).filter(unit -> sliced.cellsOf(unit) > 0).toArray();
    // A unit is put as a join with itself that moves its bytes once, so no planner will divide it.
    List<JoinUnit> units =
        Arrays.stream(ids)
            .mapToObj(
                unit ->
                    new JoinUnit(
                        IntStream.range(0, nodes.size())
                            .filter(node -> sliced.cells()[unit][node] > 0)
                            .mapToObj(
                                node ->
                                    new JoinUnit.Slice(
                                        node,
                                        sliced.cells()[unit][node],
                                        sliced.bytes()[unit][node],
                                        sliced.cells()[unit][node],
                                        0))
                            .toList(),
                        0))
            .toList();
    JoinPlanner planner = run.execution().settings().joinPlanner();
    int[] assignment =
        planner.assign(
            new JoinProblem(
                units,
                Comparison.HASH,
                Calibrator.rates(run, units),
                new JoinProblem.Limits(
                    false,
                    false,
                    false,
                    Double.POSITIVE_INFINITY,
                    WorkerNodes.hosts(run, List.of(), units))));
    long moved =
        IntStream.range(0, ids.length)
            .mapToLong(
                index ->
                    units.get(index).bytes(true) - sliced.bytes()[ids[index]][assignment[index]])
            .sum();
    run.execution()
        .note(
            rel,
            String.format(
                Locale.ROOT,
                "planner: %s, %,d rows in %,d units, bytes moved: %,d",
                Options.spell(planner),
                sliced.totalCells(),
                ids.length,
                moved));
    return sliced.collect(run, unit -> assignment[Arrays.binarySearch(ids, unit)]);
  }

  private PartitionedRows slice(RowSource rows) {
    if (keys.isEmpty()) {
      return PartitionedRows.held(run, rows);
    } else if (nodes.size() == 1 || !run.execution().settings().joinPlanner().isSkewAware()) {
      return by(rows, new Partition.Hashed(units(Estimate.of(rel).rows()), List.of()));
    }
    PartitionedRows held =
        PartitionedRows.by(run, rows, new UnitMapping.Whole(), new Survey.KeySpread(keys));
    if (held.totalCells() < FEW_ROWS) {
      return held;
    }
    int units = units((double) held.totalCells());
    AdaptiveRadix radix =
        AdaptiveRadix.of(
            KeyPartitioner.histograms(held), KeyPartitioner.histograms(held), 4 * units);
    return by(held.again(true), KeyPartitioner.partition(radix, units));
  }

  private int units(double rows) {
    return JoinContext.units(nodes.size(), rows);
  }

  private PartitionedRows by(RowSource rows, Partition partition) {
    return PartitionedRows.by(
        run, rows, new UnitMapping.ByKey(keys, List.of(), partition, -1, null), null);
  }
}
