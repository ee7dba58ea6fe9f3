package dev.skewer.node.protocol;

import dev.skewer.node.data.array.Dimension;
import java.util.List;

/** Divides the keys of an equi-join among units. */
public sealed interface Partition {
  int units();

  /** By a hash of the keys or, given tilings, of the chunk that they fall in. */
  record Hashed(int units, List<Dimension.Tiling> tilings) implements Partition {}

  /** By the leading bits of the first key; a key beyond the buckets counts as in the nearest. */
  record Radix(int shift, long firstBucket, int[] unitOfBucket) implements Partition {
    @Override
    public int units() {
      return unitOfBucket[unitOfBucket.length - 1] + 1;
    }
  }

  /** One unit for each of these chunks. A key in any other chunk has no match. */
  record Chunks(List<Dimension.Tiling> tilings, List<List<Long>> chunks) implements Partition {
    @Override
    public int units() {
      return chunks.size();
    }
  }
}
