package dev.skewer.adapter.exec.join.assign;

import dev.skewer.adapter.cluster.geography.Geography;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Network;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The nodes that may take part in a join or an aggregation, in a cluster of several sites.
 *
 * @param nodes their positions in the cluster
 */
public record WorkerNodes(Geography geography, List<Integer> nodes) {
  /** The chosen nodes or, if none were chosen, all those at a site that has some of the units. */
  public static WorkerNodes of(Geography geography, List<String> chosen, List<JoinUnit> units) {
    Set<String> holding =
        units.stream()
            .flatMap(unit -> unit.slices().stream())
            .map(slice -> geography.siteOf(slice.node()))
            .collect(Collectors.toSet());
    IntPredicate works =
        chosen.isEmpty()
            ? node -> holding.isEmpty() || holding.contains(geography.siteOf(node))
            : node -> chosen.contains(geography.nodes().get(node));
    return new WorkerNodes(
        geography, IntStream.range(0, geography.nodes().size()).filter(works).boxed().toList());
  }

  /** For each node, the worker that takes its rows over. */
  public List<Integer> hosts() {
    return geography.network().hosts(nodes);
  }

  /** The longest round trip between any two sites. */
  public double latency() {
    Network network = geography.network();
    return IntStream.range(0, network.sites() * network.sites())
        .mapToDouble(
            link -> network.betweenSites(link / network.sites(), link % network.sites()).latency())
        .max()
        .orElseThrow();
  }

  /**
   * About how long a side, held as one unit, will be on wide-area links. The smaller side has to
   * reach every worker, and the larger just one.
   */
  public double crossingNanos(PartitionedRows side, PartitionedRows other) {
    return IntStream.range(0, geography.nodes().size())
        .mapToDouble(
            from -> {
              DoubleSummaryStatistics rates =
                  nodes.stream()
                      .mapToDouble(to -> geography.network().betweenNodes(from, to).nanosPerByte())
                      .summaryStatistics();
              return (double) side.bytes()[0][from]
                  * (side.totalBytes() < other.totalBytes() ? rates.getMax() : rates.getMin());
            })
        .sum();
  }

  /** How long it takes to send this many bytes between the coordinator and each node of a side. */
  public double exchangeNanos(PartitionedRows side, double bytes) {
    Network network = geography.network();
    return side.reports().keySet().stream()
        .map(node -> network.site(geography.nodes().indexOf(node)))
        .mapToDouble(site -> bytes * network.betweenSites(geography.home(), site).nanosPerByte())
        .sum();
  }
}
