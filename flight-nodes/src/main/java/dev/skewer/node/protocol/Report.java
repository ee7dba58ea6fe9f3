package dev.skewer.node.protocol;

import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.array.Piece;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a finished task tells the coordinator.
 *
 * @param summaries of each column of the pieces that it wrote
 * @param tallies the {@link Tally} counts of each scan since the query's last report from this node
 * @param warnings the query's warnings on this node so far, by topic
 */
public record Report(
    long nanos,
    long rows,
    @Nullable Slices slices,
    List<Piece> pieces,
    List<ColumnSummary> summaries,
    @Nullable JoinWork join,
    Map<Integer, long[]> tallies,
    Map<String, String> warnings) {

  /**
   * The slices left on the node, by unit.
   *
   * @param skipped rows that lacked a coordinate, or that a sieve held back
   */
  public record Slices(
      long[] cells, long[] bytes, long skipped, Survey.@Nullable Findings findings) {}

  /**
   * A node's part in a join.
   *
   * @param bytesFrom bytes received, by sending node
   * @param receiveNanos the time until the last of them arrived
   * @param compareNanos time spent joining units, added over threads
   * @param candidates pairs that were tested
   * @param matches pairs that passed
   * @param kernels how many units each kernel joined
   * @param sharedReads how often a local right chunk of a similarity join was read
   */
  public record JoinWork(
      Map<String, Long> bytesFrom,
      long receiveNanos,
      long compareNanos,
      int threads,
      long candidates,
      long matches,
      Map<String, Long> kernels,
      long spilledBytes,
      long sharedReads,
      @Nullable DistanceHistogram distances) {
    public static final JoinWork NONE = new JoinWork(Map.of(), 0, 0, 1, 0, 0, Map.of(), 0, 0, null);

    public long bytesReceived() {
      return bytesFrom.values().stream().mapToLong(Long::longValue).sum();
    }
  }
}
