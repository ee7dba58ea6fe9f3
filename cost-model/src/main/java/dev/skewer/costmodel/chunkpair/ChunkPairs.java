package dev.skewer.costmodel.chunkpair;

/**
 * The pairs of a left and a right chunk that may hold matches, as parallel arrays.
 *
 * @param work each pair's predicted nanoseconds
 */
public record ChunkPairs(int nodes, Chunks left, Chunks right, double[] work) {
  /**
   * One side's chunks, and its part in each pair.
   *
   * @param nodeOf by chunk, where it is stored
   * @param bytesOf by chunk, its size
   * @param chunk by pair, this side's chunk
   * @param haloBytes by pair, the size of the cells of that chunk that can reach the other
   */
  public record Chunks(int[] nodeOf, long[] bytesOf, int[] chunk, double[] haloBytes) {
    public int node(int pair) {
      return nodeOf[chunk[pair]];
    }
  }

  public int size() {
    return work.length;
  }
}
