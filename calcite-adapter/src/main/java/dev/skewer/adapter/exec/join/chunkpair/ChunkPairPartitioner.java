package dev.skewer.adapter.exec.join.chunkpair;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.join.partition.Partitioner;
import dev.skewer.adapter.exec.join.units.Units;
import dev.skewer.adapter.exec.runner.Calibrator;
import dev.skewer.adapter.exec.scan.PieceBoxes;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.protocol.JoinSpec;
import java.util.List;
import java.util.Optional;

/** Makes the units of a similarity join from the bounds of its chunks, without reading any. */
public final class ChunkPairPartitioner implements Partitioner<Units> {
  private final JoinContext join;
  private final ChunkPairing chunks;
  private final long pairingNanos;

  private ChunkPairPartitioner(JoinContext join, PieceScan left, PieceScan right) {
    long start = System.nanoTime();
    this.join = join;
    this.chunks = new ChunkPairing(join.spec(), join.nodes(), left, right, join.runner().context());
    this.pairingNanos = System.nanoTime() - start;
  }

  /** Nothing, unless the shape is bounded and both inputs are laid out along its axes. */
  public static Optional<ChunkPairPartitioner> of(JoinContext join, BySide<RowSource> inputs) {
    JoinSpec spec = join.spec();
    Shape shape = requireNonNull(spec.shape());
    long memory = join.runner().execution().nodeMemory();
    if (join.workers().isEmpty()
        && inputs.left() instanceof PieceScan left
        && inputs.right() instanceof PieceScan right
        && !new Reach(shape).isUnbounded()
        && new PieceBoxes(left, spec.leftKeys(), shape).isLaidOut(memory)
        && new PieceBoxes(right, spec.rightKeys(), shape).isLaidOut(memory)) {
      return Optional.of(new ChunkPairPartitioner(join, left, right))
          .filter(found -> found.chunks.isSparse());
    }
    return Optional.empty();
  }

  @Override
  public Units runPartition() {
    // No units exist yet, so this gives the rates that are known so far.
    Rates rates = Calibrator.runProbesIfDue(join.runner(), List.of());
    ChunkPairUnits units =
        new ChunkPairUnits(chunks, join.settings().transferPlanner(), rates, pairingNanos);
    join.note(
        "chunk pairs: %,d, of %,d left and %,d right chunks; %s are sent",
        chunks.pairs.size(),
        chunks.left.size(),
        chunks.right.size(),
        units.sendsHalos() ? "only halos" : "whole chunks");
    join.note("rows skipped for missing coordinates: 0 left, 0 right");
    return units;
  }
}
