package dev.skewer.costmodel.chunkpair;

import dev.skewer.costmodel.cost.Rates;
import java.util.Arrays;
import java.util.BitSet;

/**
 * The transfer graph. A vertex is the sending of one chunk to one node, weighted by its bytes. An
 * edge is a pair of chunks on different nodes, between the two transfers that could bring them
 * together. So a vertex cover is a set of transfers after which every pair can be joined.
 *
 * <pre>
 *   A on X meets B and C on Y:     (B to X) --- (A to Y) --- (C to X)
 * </pre>
 *
 * <p>Left chunks' vertices have the lower numbers, and every edge joins a left one to a right one.
 */
final class TransferGraph {
  final ChunkPairs pairs;

  /** Each pair's vertex, or -1 where both its chunks are on one node. */
  final int[] leftVertex;

  final int[] rightVertex;
  final int leftVertices;
  final int vertices;
  final int[] source;
  final int[] destination;
  final double[] weight;

  /**
   * The pairs of vertex {@code v} are {@code edges[firstEdge[v]]} up to {@code edges[firstEdge[v +
   * 1]]}.
   */
  final int[] firstEdge;

  final int[] edges;

  TransferGraph(ChunkPairs pairs) {
    this.pairs = pairs;
    leftVertex = new int[pairs.size()];
    rightVertex = new int[pairs.size()];
    leftVertices = number(pairs.left(), pairs.right(), leftVertex, 0);
    vertices = number(pairs.right(), pairs.left(), rightVertex, leftVertices);
    source = new int[vertices];
    destination = new int[vertices];
    weight = new double[vertices];
    firstEdge = new int[vertices + 1];
    describe(pairs.left(), pairs.right(), leftVertex);
    describe(pairs.right(), pairs.left(), rightVertex);
    Arrays.parallelPrefix(firstEdge, Integer::sum);
    edges = new int[firstEdge[vertices]];
    for (int pair = 0; pair < pairs.size(); pair++) {
      if (isEdge(pair)) {
        edges[--firstEdge[leftVertex[pair]]] = pair;
        edges[--firstEdge[rightVertex[pair]]] = pair;
      }
    }
  }

  /** Makes each transfer as much heavier as its link is slower. */
  void weighBy(Rates rates) {
    for (int vertex = 0; vertex < vertices; vertex++) {
      weight[vertex] *= rates.dearness(source[vertex], destination[vertex]);
    }
  }

  boolean isEdge(int pair) {
    return leftVertex[pair] >= 0;
  }

  int opposite(int vertex, int pair) {
    return vertex == leftVertex[pair] ? rightVertex[pair] : leftVertex[pair];
  }

  double weightOf(BitSet cover) {
    return cover.stream().mapToDouble(vertex -> weight[vertex]).sum();
  }

  private int number(
      ChunkPairs.Chunks side, ChunkPairs.Chunks other, int[] vertexOfPair, int first) {
    // By chunk, its vertex for each destination; 0 stands for none yet, so they are kept plus one.
    int[][] numbers = new int[side.bytesOf().length][];
    int next = first;
    for (int pair = 0; pair < pairs.size(); pair++) {
      int chunk = side.chunk()[pair];
      int to = other.node(pair);
      if (side.node(pair) == to) {
        vertexOfPair[pair] = -1;
        continue;
      }
      numbers[chunk] = numbers[chunk] == null ? new int[pairs.nodes()] : numbers[chunk];
      numbers[chunk][to] = numbers[chunk][to] == 0 ? ++next : numbers[chunk][to];
      vertexOfPair[pair] = numbers[chunk][to] - 1;
    }
    return next;
  }

  /** A transfer carries the halos of all its pairs, which together are at most the chunk. */
  private void describe(ChunkPairs.Chunks side, ChunkPairs.Chunks other, int[] vertexOfPair) {
    for (int pair = 0; pair < pairs.size(); pair++) {
      int vertex = vertexOfPair[pair];
      if (vertex >= 0) {
        source[vertex] = side.node(pair);
        destination[vertex] = other.node(pair);
        weight[vertex] =
            Math.min(
                (double) side.bytesOf()[side.chunk()[pair]],
                weight[vertex] + side.haloBytes()[pair]);
        firstEdge[vertex]++;
      }
    }
  }
}
