package dev.skewer.adapter.exec.join.partition;

import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.Threads;
import dev.skewer.optimizer.rel.Estimate;
import org.jspecify.annotations.Nullable;

/**
 * Makes the units of an equi-join at one site. If one side is small, there is one unit, and the
 * large side streams past the small one's table. Otherwise {@link KeySlicer} regroups both.
 *
 * @param rows the sides' estimates
 * @param kept the partition that a join below has left one side in, if any
 */
public record KeyPartitioner(
    JoinContext join, BySide<RowSource> inputs, BySide<Double> rows, @Nullable Partition kept)
    implements Partitioner<SlicedUnits> {

  /**
   * One thread builds a table of this many rows in about the time that cutting both sides up would
   * take.
   */
  private static final int MAX_WHOLE_ROWS = 1 << 21;

  /** What surveying and slicing costs for each row. */
  private static final double SLICING_NANOS = 20;

  /**
   * A table, with its copy of the rows, must fit this share of a node's memory to be built in one
   * go.
   */
  private static final double WHOLE_MEMORY_SHARE = 0.1 / Threads.CORES;

  @Override
  public SlicedUnits runPartition() {
    Side small = BySide.smaller(rows);
    double largeRows = rows.get(small.other());
    BySide<RowSource> toSlice = inputs;
    if (mayStream()) {
      PartitionedRows built = join.runner().runHold(inputs.get(small));
      if (mayStayWhole(small, (double) built.totalCells(), (double) built.totalBytes())) {
        join.note("partition: none, as the %s side is small", small.word());
        PartitionedRows streamed = join.runner().runHoldUnlessScan(inputs.get(small.other()));
        double pairs = Math.max(largeRows, Estimate.of(join.rel()).rows());
        return SlicedUnits.of(
            join.spec(), BySide.of(side -> side == small ? built : streamed), unit -> pairs);
      }
      toSlice = inputs.with(small, built.reread(true));
    }
    return new KeySlicer(join, false).runBest(toSlice, largeRows, kept);
  }

  /** Whether one side is expected to be so small that the other can stream past it. */
  public boolean mayStream() {
    Side small = BySide.smaller(rows);
    return mayStayWhole(
        small, rows.get(small), rows.get(small) * (double) inputs.get(small).rowBytes());
  }

  private boolean mayStayWhole(Side side, double count, double bytes) {
    Execution execution = join.runner().execution();
    int nodes = join.nodes().size();
    // Every node must build the whole table, however fast its link is.
    double copyingNanos =
        Math.max(
            bytes * execution.calibration().rates().nanosPerByte(),
            Comparison.HASH.nanos(count, count, 0));
    boolean cheapToCopy =
        join.spec().mayCopy(side)
            && join.settings().joinPlanner().isSkewAware()
            && copyingNanos < SLICING_NANOS * rows.get(side.other()) / nodes;
    return join.spec().method() instanceof JoinSpec.Hash
        && count <= MAX_WHOLE_ROWS
        && bytes < WHOLE_MEMORY_SHARE * (double) execution.nodeMemory()
        && (nodes == 1 || cheapToCopy);
  }
}
