package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BytesColumn;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import java.util.List;

/**
 * A chained hash table. A link is a row's number plus one, so that 0 ends a chain. {@code heads}
 * has each bucket's first link, and {@code entries} has a hash and a successor side by side for
 * each link.
 *
 * <p>The bucket comes from the hash's upper bits, since the lower ones chose the join unit and are
 * much the same throughout it. The hash of a single fixed-width key is one-to-one, so there equal
 * hashes prove a match and the keys are never read.
 */
final class HashKernel implements Kernel {
  private static final int BLOCK = Pairs.CAPACITY / 4;

  private final Keys build;
  private final List<Integer> probeKeys;
  private final List<Boolean> nullsMatch;
  private final boolean hashIsKey;
  private final int[] heads;
  private final long[] entries;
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
    long[] hashes = Column.hash(build.columns, side.size());
    int bits = Math.min(30, 33 - Integer.numberOfLeadingZeros(side.size()));
    shift = 64 - bits;
    heads = new int[1 << bits];
    entries = new long[ColumnBuilder.checkedLength(2L * side.size() + 2)];
    for (int row = side.size() - 1; row >= 0; row--) {
      if (build.canMatch(row)) {
        int bucket = (int) (hashes[row] >>> shift);
        entries[2 * row + 2] = hashes[row];
        entries[2 * row + 3] = heads[bucket];
        heads[bucket] = row + 1;
      }
    }
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    Keys probe = new Keys(side, probeKeys, nullsMatch);
    long[] probeHashes = Column.hash(probe.columns, side.size());
    if (hashIsKey && pairs.wantsAll()) {
      matchInRounds(probe, probeHashes, pairs);
      return;
    }
    for (int row = 0; row < probeHashes.length; row++) {
      if (probe.canMatch(row)) {
        follow(probe, row, probeHashes[row], pairs);
      }
    }
  }

  /**
   * Has a block of rows take one step along their chains at a time. No branch then depends on a
   * chain's length, and the cache misses of many rows overlap.
   */
  private void matchInRounds(Keys probe, long[] hashes, Pairs pairs) {
    int[] rows = new int[Math.min(BLOCK, hashes.length)];
    int[] links = new int[rows.length];
    for (int from = 0; from < hashes.length; from += BLOCK) {
      int open = 0;
      for (int row = from; row < Math.min(from + BLOCK, hashes.length); row++) {
        int link = probe.canMatch(row) ? heads[(int) (hashes[row] >>> shift)] : 0;
        rows[open] = row;
        links[open] = link;
        open += -link >>> 31;
      }
      while (open > 0) {
        pairs.makeRoom(open);
        open = step(hashes, rows, links, open, pairs);
      }
    }
  }

  /** Returns how many of the rows have further to go. */
  private int step(long[] hashes, int[] rows, int[] links, int open, Pairs pairs) {
    int[] probeRows = pairs.probeRows;
    int[] buildRows = pairs.buildRows;
    int found = pairs.count;
    int left = 0;
    for (int i = 0; i < open; i++) {
      int row = rows[i];
      int link = links[i];
      long differences = entries[2 * link] ^ hashes[row];
      int next = (int) entries[2 * link + 1];
      probeRows[found] = row;
      buildRows[found] = link - 1;
      found += (int) (~(differences | -differences) >>> 63);
      rows[left] = row;
      links[left] = next;
      left += -next >>> 31;
    }
    pairs.count = found;
    return left;
  }

  private void follow(Keys probe, int row, long hash, Pairs pairs) {
    for (int link = heads[(int) (hash >>> shift)]; link != 0; link = (int) entries[2 * link + 1]) {
      if (entries[2 * link] == hash && (hashIsKey || probe.same(row, build, link - 1))) {
        boolean last = pairs.firstMatchOnly() || pairs.isSettled(link - 1);
        pairs.add(row, link - 1);
        if (last) {
          return;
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
    return 8L * entries.length + 4L * heads.length;
  }
}
