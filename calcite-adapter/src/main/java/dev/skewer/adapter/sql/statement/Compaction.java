package dev.skewer.adapter.sql.statement;

import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multimaps;
import com.google.common.collect.Multiset;
import com.google.common.math.LongMath;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.write.Loader;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.runtime.Log;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Keeps an array's segments few and full. Segments of small pieces fall into tiers by their size,
 * and when a node has eight of one tier they are merged, with all smaller ones, into one of a
 * higher. So a cell is rewritten about once for each eightfold growth.
 */
final class Compaction {
  private static final int FAN_IN = 8;

  /** A piece of this many cells is read about as fast as a full one. */
  private static final int FULL_PIECE = 8192;

  /** Merging segments larger than this would hold up the statement that happens to come last. */
  private static final int MAX_SEGMENT_CELLS = 1 << 21;

  private Compaction() {}

  /** Runs after a statement has committed, which stands even if this fails. */
  static void tidy(Execution execution, String name) {
    try {
      for (StoredArray array = execution.latest().get(name);
          !due(array).isEmpty();
          array = execution.latest().get(name)) {
        try (StageRunner runner = new StageRunner(execution)) {
          List<Piece> pieces = due(array);
          Loader.move(runner, array, pieces, Loader.rowsOf(runner, array, pieces));
        }
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      Log.warning(
          "the segments of " + name + " were not merged: " + SkewerException.from(e).getMessage());
    }
  }

  /** These pieces, and the rest of any segment that would be more than half dead without them. */
  static List<Piece> withLeftovers(StoredArray array, List<Piece> going) {
    ListMultimap<String, Piece> gone = Multimaps.index(going, Piece::segment);
    ListMultimap<String, Piece> live = Multimaps.index(array.pieces(), Piece::segment);
    List<Piece> rewritten = new ArrayList<>();
    for (String segment : gone.keySet()) {
      int written = Iterables.getLast(live.get(segment)).batch() + 1;
      int left = live.get(segment).size() - gone.get(segment).size();
      rewritten.addAll(2 * left < written ? live.get(segment) : gone.get(segment));
    }
    return rewritten;
  }

  private static List<Piece> due(StoredArray array) {
    if (array.segments().size() < FAN_IN) {
      return List.of();
    }
    List<List<Piece>> small =
        Multimaps.asMap(Multimaps.index(array.pieces(), Piece::segment)).values().stream()
            .filter(
                segment ->
                    Piece.cellsIn(segment)
                        < Math.min(MAX_SEGMENT_CELLS, (long) FULL_PIECE * segment.size()))
            .toList();
    Multiset<Map.Entry<String, Integer>> counts =
        small.stream()
            .map(segment -> Map.entry(segment.get(0).node(), tier(segment)))
            .collect(ImmutableMultiset.toImmutableMultiset());
    int full =
        counts.elementSet().stream()
            .filter(place -> counts.count(place) >= FAN_IN)
            .mapToInt(Map.Entry::getValue)
            .max()
            .orElse(-1);
    return small.stream().filter(segment -> tier(segment) <= full).flatMap(List::stream).toList();
  }

  private static int tier(List<Piece> segment) {
    return LongMath.log2(Piece.cellsIn(segment), RoundingMode.FLOOR) / 3;
  }
}
