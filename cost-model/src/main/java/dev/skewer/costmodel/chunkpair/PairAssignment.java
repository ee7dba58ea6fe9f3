package dev.skewer.costmodel.chunkpair;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import com.google.common.primitives.Doubles;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jgrapht.Graph;
import org.jgrapht.alg.flow.PushRelabelMFImpl;
import org.jgrapht.alg.interfaces.MaximumFlowAlgorithm;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleDirectedWeightedGraph;

/**
 * Turns a cover into a node for each pair. A pair covered once is joined where that transfer ends.
 * One covered twice may be joined at either end, and a maximum flow shares those out so that the
 * busiest node has the least work; the bound on a node's work is found by bisection.
 *
 * <p>Pairs between the same two nodes are interchangeable, so the network has one vertex for each
 * two nodes, however many chunks there are.
 */
final class PairAssignment {
  private static final int SOURCE = -1;
  private static final int SINK = -2;
  private static final int BISECTIONS = 20;

  private PairAssignment() {}

  static int[] of(TransferGraph graph, BitSet cover) {
    ChunkPairs pairs = graph.pairs;
    int nodes = pairs.nodes();
    int[] nodeOfPair = new int[pairs.size()];
    double[] fixed = new double[nodes];
    // Keyed by a number from nodes upwards, which is also the group's vertex.
    Map<Integer, List<Integer>> open = new TreeMap<>();
    for (int pair = 0; pair < pairs.size(); pair++) {
      int left = pairs.left().node(pair);
      int right = pairs.right().node(pair);
      boolean leftMoves = graph.isEdge(pair) && cover.get(graph.leftVertex[pair]);
      if (leftMoves && cover.get(graph.rightVertex[pair])) {
        open.computeIfAbsent(
                (Math.max(left, right) * nodes) + Math.min(left, right), group -> new ArrayList<>())
            .add(pair);
      } else {
        nodeOfPair[pair] = leftMoves ? right : left;
        fixed[nodeOfPair[pair]] += pairs.work()[pair];
      }
    }
    Map<Integer, Double> work =
        new TreeMap<>(
            Maps.transformValues(
                open,
                group -> Math.ceil(group.stream().mapToDouble(pair -> pairs.work()[pair]).sum())));
    Map<Integer, Double> toLowerNode = open.isEmpty() ? Map.of() : share(work, fixed);
    open.forEach(
        (group, members) -> {
          double quota = requireNonNull(toLowerNode.get(group));
          members.sort(Comparator.comparingDouble(pair -> -pairs.work()[pair]));
          for (int pair : members) {
            boolean lower = pairs.work()[pair] / 2 <= quota;
            quota -= lower ? pairs.work()[pair] : 0;
            nodeOfPair[pair] = lower ? group % nodes : group / nodes;
          }
        });
    return nodeOfPair;
  }

  /** How much of each group's work goes to the lower-numbered of its two nodes. */
  private static Map<Integer, Double> share(Map<Integer, Double> work, double[] fixed) {
    int nodes = fixed.length;
    double total = work.values().stream().mapToDouble(Double::doubleValue).sum();
    Graph<Integer, DefaultWeightedEdge> network =
        new SimpleDirectedWeightedGraph<>(DefaultWeightedEdge.class);
    IntStream.range(SINK, nodes).forEach(network::addVertex);
    IntStream.range(0, nodes).forEach(node -> network.addEdge(node, SINK));
    work.forEach(
        (group, amount) -> {
          network.addVertex(group);
          Stream.of(
                  network.addEdge(SOURCE, group),
                  network.addEdge(group, group % nodes),
                  network.addEdge(group, group / nodes))
              .forEach(edge -> network.setEdgeWeight(edge, amount));
        });
    double low = 0;
    double high = Doubles.max(fixed) + total;
    for (int step = 0; step < BISECTIONS; step++) {
      double bound = (low + high) / 2;
      if (flow(network, fixed, bound).getValue() >= total) {
        high = bound;
      } else {
        low = bound;
      }
    }
    MaximumFlowAlgorithm.MaximumFlow<DefaultWeightedEdge> flow = flow(network, fixed, high);
    return Maps.toMap(work.keySet(), group -> flow.getFlow(network.getEdge(group, group % nodes)));
  }

  private static MaximumFlowAlgorithm.MaximumFlow<DefaultWeightedEdge> flow(
      Graph<Integer, DefaultWeightedEdge> network, double[] fixed, double bound) {
    for (int node = 0; node < fixed.length; node++) {
      network.setEdgeWeight(node, SINK, Math.max(0, Math.ceil(bound - fixed[node])));
    }
    return new PushRelabelMFImpl<>(network).getMaximumFlow(SOURCE, SINK);
  }
}
