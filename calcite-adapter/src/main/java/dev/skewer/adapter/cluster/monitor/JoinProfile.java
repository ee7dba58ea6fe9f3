package dev.skewer.adapter.cluster.monitor;

import dev.skewer.node.protocol.DistanceHistogram;
import dev.skewer.node.protocol.Report;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What was planned for one join, and what then happened.
 *
 * @param chosen what the cost model expected of the plan that ran
 * @param blind what it expected of a skew-blind plan for the same units, if it can tell
 * @param measuredNanos the slowest node's time for aligning and comparing, including whatever
 *     consumed the pairs
 * @param uploadedBytes what the coordinator sent to the nodes for it
 * @param notes the techniques that it used, a line each
 */
public record JoinProfile(
    String algorithm,
    int units,
    long planningNanos,
    Forecast chosen,
    @Nullable Forecast blind,
    long measuredNanos,
    List<NodeLoad> nodes,
    List<HotUnit> hottest,
    long uploadedBytes,
    List<String> notes) {
  /** One node's share: the units and cells that it was given, and what it measured. */
  public record NodeLoad(
      String node, int units, long cells, long sentBytes, Report.JoinWork work) {}

  /** One of the units with the most work, and what was done with it. */
  public record HotUnit(int unit, long leftCells, long rightCells, String choice) {}

  public String planner() {
    return chosen.planner();
  }

  public double predictedNanos() {
    return chosen.nanos();
  }

  /** Only a similarity join has them, under the setting {@code match_distances}. */
  public Optional<DistanceHistogram> distances() {
    return nodes.stream()
        .flatMap(node -> Stream.ofNullable(node.work().distances()))
        .reduce(DistanceHistogram::plus);
  }

  public long total(ToLongFunction<Report.JoinWork> measure) {
    return nodes.stream().map(NodeLoad::work).mapToLong(measure).sum();
  }

  public long bytesMoved() {
    return uploadedBytes + total(Report.JoinWork::bytesReceived);
  }

  public long matches() {
    return total(Report.JoinWork::matches);
  }

  public long busiestNodeCells() {
    return nodes.stream().mapToLong(NodeLoad::cells).max().orElse(0);
  }
}
