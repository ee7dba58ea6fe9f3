package dev.skewer.costmodel.chunkpair;

import com.google.common.hash.Hashing;
import dev.skewer.costmodel.cost.Rates;
import java.util.BitSet;
import java.util.stream.IntStream;

/** The planners, named as the {@code transfer_planner} setting names them. */
public enum TransferPlanner {
  BHVC,
  HVC,
  MIN_COVER,
  MIN_BANDWIDTH,
  /** Each left chunk stays, and fetches the right chunks that it needs. */
  STRUCTURAL,
  /** Each left chunk goes to a node chosen by hashing, and the right chunks follow it. */
  MAP_REDUCE;

  /** The node on which each pair is joined. */
  public int[] assign(ChunkPairs pairs) {
    return assign(pairs, Rates.assumed(pairs.nodes()));
  }

  /** The node for each pair, where some links may be slower than others. */
  public int[] assign(ChunkPairs pairs, Rates rates) {
    if (isBaseline() || pairs.nodes() == 1) {
      IntStream all = IntStream.range(0, pairs.size());
      if (this != MAP_REDUCE) {
        return all.map(pairs.left()::node).toArray();
      }
      return all.map(pair -> Hashing.murmur3_32_fixed().hashInt(pairs.left().chunk()[pair]).asInt())
          .map(hash -> Math.floorMod(hash, pairs.nodes()))
          .toArray();
    }
    TransferGraph graph = new TransferGraph(pairs);
    graph.weighBy(rates);
    return PairAssignment.of(graph, cover(graph));
  }

  /** Whether it is one of the joins that Zhao et al. compare with, which send chunks whole. */
  public boolean isBaseline() {
    return this == STRUCTURAL || this == MAP_REDUCE;
  }

  BitSet cover(TransferGraph graph) {
    return switch (this) {
      case MIN_COVER -> VertexCovers.optimal(graph);
      case MIN_BANDWIDTH -> VertexCovers.minimumBandwidth(graph);
      default -> VertexCovers.clarkson(graph, this == BHVC);
    };
  }
}
