package dev.skewer.adapter.cluster.monitor;

import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import java.util.List;
import java.util.stream.IntStream;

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
    return new Forecast(
        planner,
        loads.nanos(),
        IntStream.range(0, rates.nodes())
            .mapToObj(
                node ->
                    new Share(
                        Math.round(loads.send(node) / rates.nanosPerByte()),
                        Math.round(loads.receive(node) / rates.nanosPerByte()),
                        loads.compare(node)))
            .toList());
  }
}
