package dev.skewer.adapter.join;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import com.google.common.math.LongMath;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.node.array.Dimension;
import dev.skewer.node.array.Piece;
import dev.skewer.node.join.ChunkPositions;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.plan.UnitMapping;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.calcite.rel.metadata.RelMetadataQuery;

/**
 * The units of an equi-join: chunks where the inputs are aligned, hash buckets where they are not.
 */
final class EquiJoinUnits {
  private EquiJoinUnits() {}

  static Sides of(
      Run run, ShuffleJoin join, JoinSpec spec, Supplier<Fragment> left, Supplier<Fragment> right) {
    List<String> nodes = run.execution().cluster().names();
    Alignment leftAlignment = Alignment.of(join.getLeft().getTraitSet());
    if (leftAlignment.grouping() == Alignment.Grouping.CHUNKS) {
      return chunks(
          nodes,
          (Fragment.Stored) left.get(),
          leftAlignment,
          (Fragment.Stored) right.get(),
          Alignment.of(join.getRight().getTraitSet()));
    }
    RelMetadataQuery metadata = join.getCluster().getMetadataQuery();
    int units =
        spec.leftKeys().isEmpty()
            ? 1
            : Sides.unitsFor(
                Math.max(
                    metadata.getRowCount(join.getLeft()), metadata.getRowCount(join.getRight())),
                nodes.size());
    List<Boolean> nullsMatch = JoinCondition.of(join).nullsMatch();
    return new Sides(
        buckets(run, left.get(), spec.leftKeys(), nullsMatch, units),
        buckets(run, right.get(), spec.rightKeys(), nullsMatch, units));
  }

  /** The weights that fold a chunk's coordinates into one number, or none if they cannot be. */
  static List<Long> strides(Alignment alignment) {
    List<Long> strides = new ArrayList<>();
    long cells = 1;
    for (Dimension.Tiling tiling : Lists.reverse(alignment.tilings())) {
      strides.add(0, cells);
      cells =
          tiling.floating() ? Long.MAX_VALUE : LongMath.saturatedMultiply(cells, tiling.interval());
    }
    return cells <= ChunkPositions.MAX_CELLS ? strides : List.of();
  }

  private static Sliced buckets(
      Run run, Fragment rows, List<Integer> keys, List<Boolean> nullsMatch, int units) {
    List<Integer> strict =
        IntStream.range(0, keys.size())
            .filter(key -> !nullsMatch.get(key))
            .mapToObj(keys::get)
            .toList();
    return Sliced.by(
        run,
        rows,
        units == 1 ? new UnitMapping.Whole() : new UnitMapping.ByHash(keys, strict, units),
        null);
  }

  private static Sides chunks(
      List<String> nodes,
      Fragment.Stored left,
      Alignment leftAlignment,
      Fragment.Stored right,
      Alignment rightAlignment) {
    ListMultimap<List<Long>, Piece> leftChunks = left.byChunk(leftAlignment.keys());
    ListMultimap<List<Long>, Piece> rightChunks = right.byChunk(rightAlignment.keys());
    List<List<Long>> units = List.copyOf(Sets.union(leftChunks.keySet(), rightChunks.keySet()));
    return new Sides(
        Sliced.stored(nodes, left, Lists.transform(units, leftChunks::get)),
        Sliced.stored(nodes, right, Lists.transform(units, rightChunks::get)));
  }
}
