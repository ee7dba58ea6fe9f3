package dev.skewer.adapter.exec.join.partition;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import dev.skewer.adapter.exec.join.units.SlicedUnits;
import dev.skewer.adapter.exec.stage.BySide;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.operator.join.ChunkPositions;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Partition;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.calcite.rel.RelNode;

/**
 * Makes the units of an equi-join that is aligned on a chunk grid, as in Duggan et al. A side that
 * is stored on that grid is not read to be sliced, since the catalog has its sizes; the other is
 * mapped to its chunks.
 */
public final class ChunkPartitioner implements Partitioner<SlicedUnits> {
  private final JoinContext join;
  private final BySide<RowSource> inputs;
  private final BySide<Alignment> alignments;
  private final List<Dimension.Tiling> tilings;

  /** The pieces by chunk, of the sides that are stored on the grid. */
  private final Map<Side, ListMultimap<List<Long>, Piece>> stored = new EnumMap<>(Side.class);

  private final Partition partition;

  public ChunkPartitioner(JoinContext given, BySide<RowSource> inputs, double rows) {
    BySide<RelNode> rels = BySide.of(side -> given.rel().getInput(side.index()));
    this.inputs = inputs;
    this.alignments = BySide.of(side -> Alignment.of(rels.get(side).getTraitSet()));
    this.tilings = alignments.left().tilings();
    for (Side side : Side.values()) {
      if (Realign.provider(rels.get(side)) instanceof BatchScan
          && inputs.get(side) instanceof PieceScan scan) {
        stored.put(side, scan.byChunk(alignments.get(side).keys()));
      }
    }
    List<List<Long>> chunks =
        stored.values().stream().flatMap(side -> side.keySet().stream()).distinct().toList();
    this.partition =
        stored.isEmpty()
            ? new Partition.Hashed(given.unitsFor(rows), tilings)
            : new Partition.Chunks(tilings, chunks);
    this.join =
        !stored.isEmpty() && given.spec().method() instanceof JoinSpec.Merge
            ? given.with(given.spec().withMethod(new JoinSpec.Merge(strides(tilings))))
            : given;
  }

  /**
   * The join to run on these units. If each is one chunk, a merge can address cells by position.
   */
  public JoinContext join() {
    return join;
  }

  @Override
  public SlicedUnits runPartition() {
    BySide<PartitionedRows> sides = BySide.of(this::runSide);
    double places =
        tilings.stream()
            .mapToDouble(
                tiling ->
                    tiling.floating() || stored.isEmpty()
                        ? Double.POSITIVE_INFINITY
                        : (double) tiling.interval())
            .reduce(1, (a, b) -> a * b);
    boolean allKeys = tilings.size() == join.spec().leftKeys().size();
    // Cells are taken to be spread at random over a chunk's places, but at least half of the
    // smaller side is expected to match.
    return SlicedUnits.of(
        join.spec(),
        sides,
        unit -> {
          double a = (double) sides.left().cellsOf(unit);
          double b = (double) sides.right().cellsOf(unit);
          return Math.max(Math.min(a, b) / 2, allKeys ? a * b / places : 0);
        });
  }

  private PartitionedRows runSide(Side side) {
    ListMultimap<List<Long>, Piece> pieces = stored.get(side);
    if (pieces == null) {
      UnitMapping mapping =
          new KeySlicer(join, false).mapping(side, alignments.get(side).keys(), partition, null);
      return join.runner().runPartition(inputs.get(side), mapping, null);
    }
    List<List<Piece>> units =
        new ArrayList<>(Lists.transform(((Partition.Chunks) partition).chunks(), pieces::get));
    // Two more units are for rows that can match nothing, which a stored side leaves in place.
    units.addAll(List.of(List.of(), List.of()));
    return PartitionedRows.unread(join.nodes(), (PieceScan) inputs.get(side), units);
  }

  /** The weights that fold a chunk's coordinates into one number, or none if they cannot be. */
  private static List<Long> strides(List<Dimension.Tiling> tilings) {
    List<Long> strides = new ArrayList<>();
    long cells = 1;
    for (Dimension.Tiling tiling : Lists.reverse(tilings)) {
      strides.add(0, cells);
      cells =
          tiling.floating() ? Long.MAX_VALUE : LongMath.saturatedMultiply(cells, tiling.interval());
    }
    return cells <= ChunkPositions.MAX_CELLS ? strides : List.of();
  }
}
