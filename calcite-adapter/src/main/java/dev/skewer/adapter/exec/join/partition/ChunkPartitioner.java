package dev.skewer.adapter.exec.join.partition;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import dev.skewer.adapter.exec.join.Sides;
import dev.skewer.adapter.exec.join.assign.UnitAssigner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.operator.join.ChunkPositions;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Partition;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.jspecify.annotations.Nullable;

/**
 * The units of an equi-join that is aligned on a chunk grid. A side that is stored on that grid is
 * not read to be sliced, since the catalog has its sizes; the other is mapped to its chunks.
 */
public final class ChunkPartitioner {
  private ChunkPartitioner() {}

  public static RowSource.Staged plan(
      JoinContext given, ShuffleJoin rel, RowSource left, RowSource right, double rows) {
    Alignment leftAlignment = Alignment.of(rel.getLeft().getTraitSet());
    Alignment rightAlignment = Alignment.of(rel.getRight().getTraitSet());
    ListMultimap<List<Long>, Piece> leftChunks = storedChunks(rel.getLeft(), left, leftAlignment);
    ListMultimap<List<Long>, Piece> rightChunks =
        storedChunks(rel.getRight(), right, rightAlignment);
    List<List<Long>> chunks =
        Stream.of(leftChunks, rightChunks)
            .filter(Objects::nonNull)
            .flatMap(side -> side.keySet().stream())
            .distinct()
            .toList();
    List<Dimension.Tiling> tilings = leftAlignment.tilings();
    boolean oneChunkEach = leftChunks != null || rightChunks != null;
    JoinContext join =
        oneChunkEach && given.spec().method() instanceof JoinSpec.Merge
            ? given.with(given.spec().withMethod(new JoinSpec.Merge(strides(tilings))))
            : given;
    Partition partition =
        oneChunkEach
            ? new Partition.Chunks(tilings, chunks)
            : new Partition.Hashed(join.unitsFor(rows), tilings);
    PartitionedRows leftSlices = side(join, true, left, leftChunks, leftAlignment, partition);
    PartitionedRows rightSlices = side(join, false, right, rightChunks, rightAlignment, partition);
    // Cells are taken to be strewn at random over a chunk's places, unless they are too few for
    // that to tell.
    double places =
        tilings.stream()
            .mapToDouble(
                tiling ->
                    tiling.floating() || !oneChunkEach
                        ? Double.POSITIVE_INFINITY
                        : (double) tiling.interval())
            .reduce(1, (a, b) -> a * b);
    boolean allKeys = tilings.size() == join.spec().leftKeys().size();
    return UnitAssigner.plan(
        join,
        new Sides(
            leftSlices,
            rightSlices,
            unit -> {
              double a = (double) leftSlices.cellsOf(unit);
              double b = (double) rightSlices.cellsOf(unit);
              return Math.max(Math.min(a, b) / 2, allKeys ? a * b / places : 0);
            }));
  }

  private static @Nullable ListMultimap<List<Long>, Piece> storedChunks(
      RelNode input, RowSource rows, Alignment alignment) {
    return Realign.provider(input) instanceof BatchScan && rows instanceof RowSource.Stored stored
        ? stored.byChunk(alignment.keys())
        : null;
  }

  private static PartitionedRows side(
      JoinContext join,
      boolean left,
      RowSource rows,
      @Nullable ListMultimap<List<Long>, Piece> stored,
      Alignment alignment,
      Partition partition) {
    if (stored == null) {
      return new KeyPartitioner(join).slice(left, rows, alignment.keys(), partition, null, false);
    }
    // The last two units are for the other side's strays.
    List<List<Piece>> units =
        Stream.concat(
                ((Partition.Chunks) partition).chunks().stream().map(stored::get),
                Stream.of(List.<Piece>of(), List.<Piece>of()))
            .toList();
    return PartitionedRows.stored(join.nodes(), (RowSource.Stored) rows, units);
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
