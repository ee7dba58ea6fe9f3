package dev.skewer.adapter.multisite;

import dev.skewer.adapter.exec.join.JoinPipeline;
import dev.skewer.adapter.exec.join.assign.WorkerNodes;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.KeyHistograms;
import dev.skewer.adapter.exec.join.partition.KeySlicer;
import dev.skewer.adapter.exec.join.partition.Partitioner;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.costmodel.multisite.SiteCosts;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.metadata.ScanColumn;
import java.util.List;
import java.util.function.Function;
import org.apache.calcite.rel.RelNode;

/**
 * Makes the units of an equi-join across sites. The keys are always surveyed, since the rows that
 * this keeps off a wide-area link are worth a stage.
 *
 * <p>For a join over dimensions, the coordinates may be matched first, so that the values of cells
 * that match nothing do not cross (section 4.1 of DistriPlan):
 *
 * <pre>
 * 1. the moving side's coordinates go to the join's nodes, and meet the other side's
 * 2. those that matched go back, and pick their cells
 * 3. only these cells take part in the join
 * </pre>
 *
 * <p>Both steps are semi joins on the join's own keys, so no cell that has a match is lost or
 * repeated.
 *
 * @param inputs runs the stages below a side, so that those of both sides can run at the same time
 */
public record CrossSitePartitioner(JoinContext join, Function<Side, RowSource> inputs)
    implements Partitioner<SlicedUnits> {
  /** Matching first takes three more stages, two of which fetch from another site. */
  private static final int ROUND_TRIPS = 5;

  @Override
  public SlicedUnits runPartition() {
    KeySlicer slicer = new KeySlicer(join, false);
    BySide<PartitionedRows> held =
        join.runBothSides(side -> slicer.runSurvey(side, inputs.apply(side)));
    for (Side side : Side.values()) {
      PartitionedRows own = held.get(side);
      PartitionedRows other = held.get(side.other());
      if (matchingFirstPays(side, own, other)) {
        PartitionedRows kept = slicer.runSurvey(side, runCoordinateMatch(side, own, other));
        join.note(
            "coordinates matched first: %,d of %,d %s cells take part",
            kept.totalCells(), own.totalCells(), side.word());
        held = held.with(side, kept);
      }
    }
    return slicer.runSurveyed(held);
  }

  private boolean matchingFirstPays(Side side, PartitionedRows own, PartitionedRows other) {
    JoinSpec spec = join.spec();
    List<Integer> keys = spec.keys(side);
    RelNode input = join.rel().getInput(side.index());
    if (own.totalCells() == 0
        || spec.nullsMatch().contains(true)
        || spec.kind().keepsUnmatched(side)
        || !keys.stream().allMatch(key -> ScanColumn.isDimension(input, key))) {
      return false;
    }
    WorkerNodes workers = join.workerNodes();
    double crossing = workers.crossingNanos(own, other);
    double matched = KeyHistograms.shareMatched(own, other);
    double coordinates =
        (double) (own.reread(false).pick(keys).rowBytes() * own.totalCells())
            / (double) own.totalBytes();
    return crossing * (1 - matched)
        > crossing * coordinates * (1 + matched)
            + ROUND_TRIPS * workers.latency()
            + SiteCosts.SLICING_NANOS * (double) (own.totalCells() + other.totalCells());
  }

  /** The side's cells that have a match, on the nodes that held them. */
  private Stage runCoordinateMatch(Side side, PartitionedRows own, PartitionedRows other) {
    List<Integer> keys = join.spec().keys(side);
    BySide<RowSource> coordinates =
        new BySide<>(
            own.reread(false).pick(keys), other.reread(false).pick(join.spec().keys(side.other())));
    Stage matched =
        runSemiJoin(
            "matches the coordinates first",
            join.workers(),
            coordinates,
            Batch.columnRange(0, keys.size()),
            own.totalCells());
    return runSemiJoin(
        "picks the cells that matched",
        List.copyOf(own.reports().keySet()),
        new BySide<>(own.reread(true), matched),
        keys,
        own.totalCells());
  }

  private Stage runSemiJoin(
      String purpose,
      List<String> workers,
      BySide<RowSource> sides,
      List<Integer> keys,
      long rows) {
    JoinSpec spec =
        JoinSpec.onKeys(JoinSpec.Kind.SEMI, keys, sides.left().types(), sides.right().types());
    JoinContext step = join.step(spec, workers, purpose);
    return JoinPipeline.runUpToJoin(
        step, () -> new KeySlicer(step, false).runHashed(sides, (double) rows));
  }
}
