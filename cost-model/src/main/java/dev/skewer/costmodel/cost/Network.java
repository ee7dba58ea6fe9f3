package dev.skewer.costmodel.cost;

import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The wide-area links of a cluster whose nodes are at several sites.
 *
 * @param siteOf by node, its site's number
 * @param links by sending and then receiving site
 */
public record Network(List<Integer> siteOf, List<List<Link>> links) {
  /**
   * One link, which all the nodes at its ends share. {@code latency} is a round trip, in
   * nanoseconds.
   */
  public record Link(double latency, double nanosPerByte) {
    /** What lies between a site and itself; the nodes' own links are counted apart. */
    public static final Link NONE = new Link(0, 0);
  }

  public int sites() {
    return links.size();
  }

  public int site(int node) {
    return siteOf.get(node);
  }

  public Link betweenSites(int from, int to) {
    return from == to ? Link.NONE : links.get(from).get(to);
  }

  public Link betweenNodes(int from, int to) {
    return betweenSites(site(from), site(to));
  }

  /** The same links, with only these nodes, numbered in this order. */
  public Network among(List<Integer> nodes) {
    return new Network(nodes.stream().map(siteOf::get).toList(), links);
  }

  /**
   * For each node, the worker that takes its rows over: itself if it is one, or else one of those
   * with the fastest link to it.
   */
  public List<Integer> hosts(List<Integer> workers) {
    List<Integer> hosts = new ArrayList<>();
    for (int node : IntStream.range(0, siteOf.size()).toArray()) {
      ToDoubleFunction<Integer> cost = worker -> betweenNodes(node, worker).nanosPerByte();
      double fastest = workers.stream().mapToDouble(cost).min().orElseThrow();
      List<Integer> nearest =
          workers.stream().filter(worker -> cost.applyAsDouble(worker) == fastest).toList();
      hosts.add(workers.contains(node) ? node : nearest.get(node % nearest.size()));
    }
    return hosts;
  }
}
