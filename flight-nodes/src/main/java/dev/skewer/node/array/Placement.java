package dev.skewer.node.array;

import dev.skewer.node.column.Column;
import java.util.List;

/**
 * Which node holds a chunk. The answer depends only on the chunk's numbers, so every later insert
 * finds the cells that are already there.
 *
 * @param nodes names of the nodes that hold the array
 * @param seed what makes one random placement differ from another
 */
public record Placement(Policy policy, List<String> nodes, long seed) {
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
      case HASH, RANDOM ->
          Math.floorMod(hash(chunk, policy == Policy.HASH ? 1 : seed), nodes.size());
      case RANGE ->
          Math.min(
              nodes.size() - 1, (int) (fractionBefore(chunk, dimensions) * nodes.size() + 1e-9));
      case ROUND_ROBIN -> positionModulo(chunk, dimensions, nodes.size());
    };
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
