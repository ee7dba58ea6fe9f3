package dev.skewer.adapter.multisite;

import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multimaps;
import com.google.common.collect.Sets;
import dev.skewer.adapter.cluster.geography.Sites;
import dev.skewer.node.data.array.Piece;
import dev.skewer.optimizer.metadata.ScanColumn;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;

/**
 * Finds joins of stored arrays whose chunks already lie at the same sites as their partners, which
 * no plan could improve on.
 */
final class Colocation {
  /** The share of one side's cells that must lie with their partners, among those that have any. */
  private static final double ENOUGH = 0.9;

  private Colocation() {}

  static boolean holds(ShuffleJoin join, Sites sites) {
    Alignment alignment = Alignment.of(join.getLeft().getTraitSet());
    if (alignment.grouping() != Alignment.Grouping.CHUNKS) {
      return false;
    }
    ListMultimap<List<Long>, Piece> left = chunks(join.getLeft());
    ListMultimap<List<Long>, Piece> right = chunks(join.getRight());
    long all = 0;
    long together = 0;
    for (List<Long> chunk : Sets.intersection(left.keySet(), right.keySet())) {
      long cells = Math.min(Piece.cellsIn(left.get(chunk)), Piece.cellsIn(right.get(chunk)));
      all += cells;
      together +=
          sites.areSeveral(
                  Stream.concat(left.get(chunk).stream(), right.get(chunk).stream())
                      .map(Piece::node)
                      .toList())
              ? 0
              : cells;
    }
    return all > 0 && (double) together >= ENOUGH * (double) all;
  }

  /**
   * The pieces behind an input by the chunks that it is aligned on; none unless it is stored on
   * that grid.
   */
  private static ListMultimap<List<Long>, Piece> chunks(RelNode input) {
    Alignment alignment = Alignment.of(input.getTraitSet());
    List<ScanColumn> keys =
        alignment.keys().stream()
            .map(key -> ScanColumn.of(input, key))
            .filter(key -> key != null && key.position() >= 0)
            .map(Objects::requireNonNull)
            .toList();
    if (keys.isEmpty()
        || !(keys.get(0).scan().source() instanceof BatchTable.Stored array)
        || !keys.stream().allMatch(key -> key.scan().equals(keys.get(0).scan()))
        || !keys.stream()
            .map(key -> array.schema().dimensions().get(key.position()).tiling())
            .toList()
            .equals(alignment.tilings())) {
      return ImmutableListMultimap.of();
    }
    return Multimaps.index(
        array.pieces(),
        piece ->
            Piece.keyOf(keys.stream().mapToLong(key -> piece.chunk()[key.position()]).toArray()));
  }
}
