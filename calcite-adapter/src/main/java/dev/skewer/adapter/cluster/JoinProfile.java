package dev.skewer.adapter.cluster;

import java.util.List;

/**
 * What was planned for one join, and what then happened.
 *
 * @param predictedNanos the cost model's time for aligning and comparing
 * @param measuredNanos the slowest node's time for the same, including whatever consumed the pairs
 */
public record JoinProfile(
    String algorithm,
    String planner,
    int units,
    long planningNanos,
    double predictedNanos,
    long measuredNanos,
    long candidates,
    long matches,
    List<NodeLoad> nodes,
    List<HotUnit> hottest) {
  /**
   * One node's share: the units and cells assigned to it, and the measured bytes and thread time.
   */
  public record NodeLoad(
      String node, int units, long cells, long sentBytes, long receivedBytes, long compareNanos) {}

  /** One of the units with the most work. */
  public record HotUnit(int unit, long leftCells, long rightCells, String node) {}

  public long bytesMoved() {
    return nodes.stream().mapToLong(NodeLoad::receivedBytes).sum();
  }

  public long busiestNodeCells() {
    return nodes.stream().mapToLong(NodeLoad::cells).max().orElse(0);
  }
}
