package dev.skewer.node.data.array;

import dev.skewer.node.data.column.Column;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/**
 * Which node is home to a chunk. The answer depends only on the chunk's numbers, so later inserts
 * join the cells that are already there.
 *
 * <p>A hash placement gives a chunk to the node whose name scores highest with it (rendezvous
 * hashing). So a new node takes an even share from each of the others, and no other chunk moves.
 *
 * @param nodes names of the nodes that hold the array
 * @param seed what makes one random placement differ from another
 * @param replicas how many nodes hold each segment
 * @param chosen whether the user named the nodes; if not, the array spreads over any that are added
 */
public record Placement(
    Policy policy, List<String> nodes, long seed, int replicas, boolean chosen) {
  /** The values of the {@code placement} option. */
  public enum Policy {
    HASH,
    RANGE,
    ROUND_ROBIN,
    RANDOM
  }

  /** The position in {@link #nodes} of the chunk with these numbers along the dimensions. */
  public int nodeOf(long[] chunk, List<Dimension> dimensions) {
    return switch (policy) {
      case HASH, RANDOM -> highestScoring(hash(chunk, policy == Policy.HASH ? 1 : seed));
      case RANGE ->
          Math.min(
              nodes.size() - 1, (int) (fractionBefore(chunk, dimensions) * nodes.size() + 1e-9));
      case ROUND_ROBIN -> positionModulo(chunk, dimensions, nodes.size());
    };
  }

  public Placement on(List<String> otherNodes) {
    return new Placement(policy, List.copyOf(otherNodes), seed, replicas, chosen);
  }

  /**
   * The nearest placement that uses only these nodes. A user's choice is kept as far as it can be.
   */
  public Placement among(List<String> available) {
    List<String> kept = nodes.stream().filter(available::contains).toList();
    return !chosen || kept.isEmpty()
        ? new Placement(policy, List.copyOf(available), seed, replicas, false)
        : on(
            Stream.concat(kept.stream(), available.stream())
                .distinct()
                .limit(Math.max(replicas, kept.size()))
                .toList());
  }

  public Placement withReplicas(int count) {
    return new Placement(policy, nodes, seed, count, chosen);
  }

  /**
   * The nodes from this one on, and around. Its copies go to the next, which also stands in for it.
   */
  public List<String> ringFrom(String node) {
    List<String> ring = new ArrayList<>(nodes);
    Collections.rotate(ring, -Math.max(0, nodes.indexOf(node)));
    return ring;
  }

  private int highestScoring(long hash) {
    int best = 0;
    long highest = Long.MIN_VALUE;
    for (int node = 0; node < nodes.size() && nodes.size() > 1; node++) {
      long score = Column.mix(hash ^ Column.mix(nodes.get(node).hashCode()));
      if (score > highest) {
        highest = score;
        best = node;
      }
    }
    return best;
  }

  public static long hash(long[] chunk, long seed) {
    long hash = seed;
    for (long number : chunk) {
      hash = Column.mix(hash + number);
    }
    return hash;
  }

  /** The share of the grid's chunks that come before this one in C order. */
  private static double fractionBefore(long[] chunk, List<Dimension> dimensions) {
    double fraction = 0;
    for (int d = chunk.length - 1; d >= 0; d--) {
      Dimension dimension = dimensions.get(d);
      fraction =
          (fraction + ((double) chunk[d] - (double) dimension.firstChunk()))
              / dimension.chunkCount();
    }
    return fraction;
  }

  private static int positionModulo(long[] chunk, List<Dimension> dimensions, int modulus) {
    long position = 0;
    for (int d = 0; d < chunk.length; d++) {
      Dimension dimension = dimensions.get(d);
      long step = Long.remainderUnsigned(chunk[d] - dimension.firstChunk(), modulus);
      position = (position * (long) (dimension.chunkCount() % modulus) + step) % modulus;
    }
    return (int) position;
  }
}
