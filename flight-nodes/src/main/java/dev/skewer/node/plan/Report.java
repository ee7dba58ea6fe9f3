package dev.skewer.node.plan;

import dev.skewer.node.array.Piece;
import dev.skewer.node.shape.Region;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a finished task tells the coordinator. */
public record Report(
    long nanos, long rows, @Nullable Slices slices, List<Piece> pieces, @Nullable JoinWork join) {
  /**
   * The slices left on the node, by unit.
   *
   * @param regions the bounds of each slice, if a survey was asked for
   * @param sample for a survey, the coordinates of evenly spaced cells, one array for each cell
   */
  public record Slices(long[] cells, long[] bytes, List<Region> regions, double[][] sample) {}

  /**
   * A node's part in a join.
   *
   * @param bytesFrom bytes received, by sending node
   * @param compareNanos time spent joining units, added over threads
   * @param candidates pairs that were tested
   * @param matches pairs that passed
   */
  public record JoinWork(
      Map<String, Long> bytesFrom, long compareNanos, long candidates, long matches) {}
}
