package dev.skewer.adapter.cluster;

import dev.skewer.node.plan.Report;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * What was planned for one join, and what then happened.
 *
 * @param predictedNanos the cost model's time for aligning and comparing
 * @param measuredNanos the slowest node's time for the same, including whatever consumed the pairs
 * @param notes the techniques that it used, a line each
 */
public record JoinProfile(
    String algorithm,
    String planner,
    int units,
    long planningNanos,
    double predictedNanos,
    long measuredNanos,
    List<NodeLoad> nodes,
    List<HotUnit> hottest,
    List<String> notes) {
  /** One node's share: the units and cells that it was given, and what it measured. */
  public record NodeLoad(
      String node, int units, long cells, long sentBytes, Report.JoinWork work) {}

  /** One of the units with the most work, and what was done with it. */
  public record HotUnit(int unit, long leftCells, long rightCells, String choice) {}

  public long total(ToLongFunction<Report.JoinWork> measure) {
    return nodes.stream().map(NodeLoad::work).mapToLong(measure).sum();
  }

  public long bytesMoved() {
    return total(Report.JoinWork::bytesReceived);
  }

  public long matches() {
    return total(Report.JoinWork::matches);
  }

  public long busiestNodeCells() {
    return nodes.stream().mapToLong(NodeLoad::cells).max().orElse(0);
  }
}
