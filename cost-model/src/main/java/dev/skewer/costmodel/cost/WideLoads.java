package dev.skewer.costmodel.cost;

import java.util.stream.IntStream;

/**
 * The bytes on each wide-area link under an assignment. The links work at the same time, and one
 * that is used at all costs its latency.
 */
final class WideLoads {
  /** Adding and removing loads leaves rounding dust, which is no use of a link. */
  private static final double DUST_BYTES = 0.01;

  private final Network network;
  private final double[] bytes;
  private final Network.Link[] links;

  WideLoads(Network network) {
    int sites = network.sites();
    this.network = network;
    this.bytes = new double[sites * sites];
    this.links =
        IntStream.range(0, bytes.length)
            .mapToObj(link -> network.betweenSites(link / sites, link % sites))
            .toArray(Network.Link[]::new);
  }

  void move(int fromNode, int toNode, double moved) {
    bytes[network.site(fromNode) * network.sites() + network.site(toNode)] += moved;
  }

  /** The time that the bytes take on a link, latency aside. */
  double busy(int link) {
    return bytes[link] * links[link].nanosPerByte();
  }

  /** The time until the last link is done. */
  double nanos() {
    double slowest = 0;
    for (int link = 0; link < bytes.length; link++) {
      slowest =
          Math.max(slowest, bytes[link] > DUST_BYTES ? links[link].latency() + busy(link) : 0);
    }
    return slowest;
  }

  double traffic() {
    double total = 0;
    for (int link = 0; link < bytes.length; link++) {
      total += busy(link);
    }
    return total;
  }
}
