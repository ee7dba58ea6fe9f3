package dev.skewer.costmodel.chunkpair;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.stream.IntStream;
import org.jgrapht.Graph;
import org.jgrapht.alg.flow.PushRelabelMFImpl;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleDirectedWeightedGraph;

/** Ways to cover a {@link TransferGraph}. */
final class VertexCovers {
  /** The r of Algorithm 1: how the penalty is divided between receiving and sending. */
  private static final double RECEIVE_SHARE = 0.5;

  private record Offer(double price, int vertex) {}

  private static final Comparator<Offer> BY_PRICE = (a, b) -> Double.compare(a.price, b.price);

  private VertexCovers() {}

  /** Takes the smaller of the two transfers for each pair that is not yet covered. */
  static BitSet minimumBandwidth(TransferGraph graph) {
    BitSet cover = new BitSet();
    for (int pair = 0; pair < graph.pairs.size(); pair++) {
      int left = graph.leftVertex[pair];
      int right = graph.rightVertex[pair];
      if (graph.isEdge(pair) && !cover.get(left) && !cover.get(right)) {
        cover.set(graph.weight[left] < graph.weight[right] ? left : right);
      }
    }
    return cover;
  }

  /**
   * Clarkson's heuristic, HVC, which is within twice the optimum: take the vertex with the least
   * weight for each edge it still covers, and deduct that price from its neighbours.
   *
   * <p>If {@code balanced} it is Algorithm 1 of Zhao et al., BHVC: a vertex also pays for the load
   * of its source and destination. We take a load as its share of all bytes chosen so far, so that
   * a node with an even share doubles the price whatever the unit of size. Loads change with each
   * choice, so each route between two nodes queues its vertices by their plain price, and only the
   * heads compete.
   */
  static BitSet clarkson(TransferGraph graph, boolean balanced) {
    int nodes = graph.pairs.nodes();
    double[] remaining = graph.weight.clone();
    int[] degree =
        IntStream.range(0, graph.vertices)
            .map(vertex -> graph.firstEdge[vertex + 1] - graph.firstEdge[vertex])
            .toArray();
    double[] sent = new double[nodes];
    double[] received = new double[nodes];
    double total = Double.MIN_NORMAL;
    Map<Integer, Queue<Offer>> routes = new HashMap<>();
    for (int vertex = 0; vertex < graph.vertices; vertex++) {
      routes
          .computeIfAbsent(
              balanced ? graph.source[vertex] * nodes + graph.destination[vertex] : 0,
              route -> new PriorityQueue<>(BY_PRICE))
          .add(new Offer(remaining[vertex] / degree[vertex], vertex));
    }
    List<Queue<Offer>> queues = List.copyOf(routes.values());
    BitSet cover = new BitSet();
    while (true) {
      int vertex = -1;
      double price = Double.POSITIVE_INFINITY;
      for (Queue<Offer> queue : queues) {
        int head = head(queue, remaining, degree);
        if (head >= 0) {
          double load =
              (RECEIVE_SHARE * received[graph.destination[head]]
                      + (1 - RECEIVE_SHARE) * sent[graph.source[head]])
                  / total;
          double offered =
              (remaining[head] + (balanced ? load * nodes * graph.weight[head] : 0)) / degree[head];
          vertex = offered < price ? head : vertex;
          price = Math.min(price, offered);
        }
      }
      if (vertex < 0) {
        return cover;
      }
      // Only the plain price is deducted: the penalty would make every neighbour look free.
      double deducted = remaining[vertex] / degree[vertex];
      for (int edge = graph.firstEdge[vertex]; edge < graph.firstEdge[vertex + 1]; edge++) {
        int neighbour = graph.opposite(vertex, graph.edges[edge]);
        if (!cover.get(neighbour)) {
          remaining[neighbour] = Math.max(0, remaining[neighbour] - deducted);
          degree[neighbour]--;
        }
      }
      cover.set(vertex);
      degree[vertex] = 0;
      sent[graph.source[vertex]] += graph.weight[vertex];
      received[graph.destination[vertex]] += graph.weight[vertex];
      total += graph.weight[vertex];
    }
  }

  /**
   * The queue's cheapest vertex that still covers an edge, or -1. An outdated offer is renewed when
   * it comes up.
   */
  private static int head(Queue<Offer> queue, double[] remaining, int[] degree) {
    for (Offer offer = queue.peek(); offer != null; offer = queue.peek()) {
      if (degree[offer.vertex] > 0
          && remaining[offer.vertex] / degree[offer.vertex] <= offer.price) {
        return offer.vertex;
      }
      queue.remove();
      if (degree[offer.vertex] > 0) {
        queue.add(new Offer(remaining[offer.vertex] / degree[offer.vertex], offer.vertex));
      }
    }
    return -1;
  }

  /**
   * The lightest cover. As the graph is bipartite, it is the minimum cut of a network in which the
   * source feeds each left vertex, and each right vertex drains, at the vertex's weight.
   */
  static BitSet optimal(TransferGraph graph) {
    int source = -1;
    int sink = -2;
    Graph<Integer, DefaultWeightedEdge> network =
        new SimpleDirectedWeightedGraph<>(DefaultWeightedEdge.class);
    IntStream.range(sink, graph.vertices).forEach(network::addVertex);
    // Whole numbers, so that the flow's arithmetic is exact.
    double unbounded = 1 + Arrays.stream(graph.weight).map(Math::ceil).sum();
    for (int vertex = 0; vertex < graph.vertices; vertex++) {
      network.setEdgeWeight(
          vertex < graph.leftVertices
              ? network.addEdge(source, vertex)
              : network.addEdge(vertex, sink),
          Math.ceil(graph.weight[vertex]));
    }
    IntStream.range(0, graph.pairs.size())
        .filter(graph::isEdge)
        .forEach(
            pair ->
                network.setEdgeWeight(
                    network.addEdge(graph.leftVertex[pair], graph.rightVertex[pair]), unbounded));
    PushRelabelMFImpl<Integer, DefaultWeightedEdge> flow = new PushRelabelMFImpl<>(network);
    flow.calculateMinCut(source, sink);
    Set<Integer> reached = flow.getSourcePartition();
    BitSet cover = new BitSet();
    IntStream.range(0, graph.vertices)
        .filter(vertex -> reached.contains(vertex) != (vertex < graph.leftVertices))
        .forEach(cover::set);
    return cover;
  }
}
