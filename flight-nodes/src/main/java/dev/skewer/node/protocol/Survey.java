package dev.skewer.node.protocol;

import dev.skewer.node.data.shape.Region;
import dev.skewer.node.data.shape.Shape;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A question about the slices that a node holds. */
public sealed interface Survey {
  /** How many hashes a {@link Spread} lists at most. */
  int SMALLEST_HASHES = 128;

  /** Where in this space are each unit's cells? */
  record Whereabouts(UnitMapping.Space space) implements Survey {}

  /** How are the keys spread? */
  record KeySpread(List<Integer> keys) implements Survey {}

  /** What is needed to estimate how many pairs each unit yields? */
  record Frequencies(List<Integer> keys) implements Survey {}

  /** Which keys occur, as a Bloom filter of this many 64-bit words? */
  record Membership(List<Integer> keys, int words) implements Survey {}

  /**
   * What is the rows' {@link Footprint}, with a Bloom filter of this many 64-bit words, or of none?
   */
  record Occupancy(List<Integer> columns, @Nullable Shape shape, int words) implements Survey {}

  /** The answer to a survey. */
  sealed interface Findings {}

  /**
   * Answers {@link Whereabouts}.
   *
   * @param sample if there is one unit, the coordinates of evenly spaced cells
   */
  record Located(List<Region> regions, double[][] sample) implements Findings {}

  /**
   * Answers {@link KeySpread}.
   *
   * @param counts of first keys, whose bucket is {@code rank >> shift}; empty if there is no key
   * @param smallestHashes of the distinct keys, a sample that is the same on every node
   */
  record Spread(int shift, long firstBucket, long[] counts, long[] smallestHashes)
      implements Findings {}

  /**
   * Answers {@link Frequencies}. The dot product of two sides' sketches of a unit estimates its
   * pairs.
   */
  record Sketches(int[][] byUnit) implements Findings {}

  /** Answers {@link Membership}. */
  record Members(byte[] bits) implements Findings {}

  /**
   * Answers {@link Occupancy}.
   *
   * @param boxes together they hold every row that can match: its coordinates, or the ranks of its
   *     keys
   */
  record Occupied(List<Region> boxes, byte[] bloom) implements Findings {}
}
