package dev.skewer.node.join;

import dev.skewer.node.column.Batch;
import dev.skewer.node.column.BytesColumn;
import dev.skewer.node.column.Column;
import java.util.List;

/**
 * A chained hash table in two int arrays. {@code heads} gives a bucket's first row and {@code next}
 * each row's successor, both plus one so that 0 ends a chain.
 *
 * <p>The bucket comes from the hash's upper bits, since the lower ones chose the join unit and are
 * much the same throughout it. The hash of a single fixed-width key is one-to-one, so there equal
 * hashes prove a match and the keys are never read.
 */
final class HashKernel implements Kernel {
  private final Keys build;
  private final List<Integer> probeKeys;
  private final List<Boolean> nullsMatch;
  private final boolean hashIsKey;
  private final long[] hashes;
  private final int[] heads;
  private final int[] next;
  private final int shift;

  HashKernel(
      Batch side, List<Integer> buildKeys, List<Integer> probeKeys, List<Boolean> nullsMatch) {
    this.build = new Keys(side, buildKeys, nullsMatch);
    this.probeKeys = probeKeys;
    this.nullsMatch = nullsMatch;
    hashIsKey =
        buildKeys.size() == 1
            && !nullsMatch.get(0)
            && !(build.columns.get(0) instanceof BytesColumn);
    hashes = Column.hash(build.columns, side.size());
    int bits = Math.min(30, 33 - Integer.numberOfLeadingZeros(side.size()));
    shift = 64 - bits;
    heads = new int[1 << bits];
    next = new int[side.size()];
    for (int row = side.size() - 1; row >= 0; row--) {
      if (build.canMatch(row)) {
        int bucket = (int) (hashes[row] >>> shift);
        next[row] = heads[bucket];
        heads[bucket] = row + 1;
      }
    }
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    Keys probe = new Keys(side, probeKeys, nullsMatch);
    long[] probeHashes = Column.hash(probe.columns, side.size());
    boolean firstOnly = pairs.firstMatchOnly();
    for (int row = 0; row < probeHashes.length; row++) {
      long hash = probeHashes[row];
      for (int link = probe.canMatch(row) ? heads[(int) (hash >>> shift)] : 0;
          link != 0;
          link = next[link - 1]) {
        if (hashes[link - 1] == hash && (hashIsKey || probe.same(row, build, link - 1))) {
          boolean last = firstOnly || pairs.isSettled(link - 1);
          pairs.add(row, link - 1);
          if (last) {
            break;
          }
        }
      }
    }
  }

  @Override
  public String name() {
    return "hash";
  }

  @Override
  public long heapBytes() {
    return 8L * hashes.length + 4L * (heads.length + next.length);
  }
}
