package dev.skewer.adapter.cluster.monitor;

import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import java.util.ArrayList;
import java.util.List;

/**
 * What the cost model expects of one way to place a join's units.
 *
 * @param nanos the time for aligning and comparing
 * @param nodes in the cluster's order
 */
public record Forecast(String planner, double nanos, List<Share> nodes) {
  /** One node's load. */
  public record Share(long sentBytes, long receivedBytes, double compareNanos) {}

  public static Forecast of(String planner, Loads loads, Rates rates) {
    List<Share> nodes = new ArrayList<>();
    for (int node = 0; node < rates.nodes(); node++) {
      long sent = Math.round(loads.send(node) / rates.nanosPerByte());
      long received = Math.round(loads.receive(node) / rates.nanosPerByte());
      nodes.add(new Share(sent, received, loads.compare(node)));
    }
    return new Forecast(planner, loads.nanos(), nodes);
  }
}
