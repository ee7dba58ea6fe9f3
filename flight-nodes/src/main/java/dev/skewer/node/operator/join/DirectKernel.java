package dev.skewer.node.operator.join;

import com.google.common.math.LongMath;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.LongColumn;
import org.jspecify.annotations.Nullable;

/**
 * A hash table without the hash, for one whole-number key whose values lie close together: the key
 * less the least of them is the bucket. Keys that arrive in order then read the table in order.
 */
final class DirectKernel implements Kernel {
  /**
   * A bit for each possible key comes first, and at this many to a row the bits are no larger than
   * a hash table.
   */
  private static final int MAX_SPREAD = 128;

  /** Bits for this many keys fit the cache whatever the number of rows. */
  private static final int SMALL_SPAN = 1 << 16;

  private final int probeKey;
  private final long least;
  private final long span;

  /**
   * Which keys occur, and how many occur before each word. Their product numbers the distinct keys.
   */
  private final long[] present;

  private final int[] before;

  /**
   * The first row of each distinct key and each row's successor, both plus one so that 0 ends a
   * chain.
   */
  private final int[] heads;

  private final int[] next;

  private DirectKernel(Column key, int probeKey, long least, long span) {
    this.probeKey = probeKey;
    this.least = least;
    this.span = span;
    long[] values = key.longs();
    present = new long[(int) (span >>> 6) + 1];
    for (int row = 0; row < key.size(); row++) {
      if (!key.isNull(row)) {
        present[(int) ((values[row] - least) >>> 6)] |= 1L << (values[row] - least);
      }
    }
    before = new int[present.length + 1];
    for (int word = 0; word < present.length; word++) {
      before[word + 1] = before[word] + Long.bitCount(present[word]);
    }
    heads = new int[before[present.length]];
    next = new int[key.size()];
    for (int row = key.size() - 1; row >= 0; row--) {
      if (!key.isNull(row)) {
        int number = numberOf(values[row] - least);
        next[row] = heads[number];
        heads[number] = row + 1;
      }
    }
  }

  /** Null if the keys are too far apart. NULL matches nothing. */
  static @Nullable Kernel of(LongColumn key, int probeKey) {
    long least = Long.MAX_VALUE;
    long greatest = Long.MIN_VALUE;
    long[] values = key.longs();
    for (int row = 0; row < key.size(); row++) {
      if (!key.isNull(row)) {
        least = Math.min(least, values[row]);
        greatest = Math.max(greatest, values[row]);
      }
    }
    long span = LongMath.saturatedSubtract(greatest, least);
    return span >= 0 && span < (long) MAX_SPREAD * key.size() + SMALL_SPAN
        ? new DirectKernel(key, probeKey, least, span)
        : null;
  }

  private int numberOf(long offset) {
    int word = (int) (offset >>> 6);
    return before[word] + Long.bitCount(present[word] & ((1L << offset) - 1));
  }

  @Override
  public void match(Batch side, Pairs pairs) {
    Column key = side.column(probeKey);
    long[] values = key.longs();
    int[] hits = new int[side.size()];
    int count = 0;
    for (int row = 0; row < hits.length; row++) {
      long offset = values[row] - least;
      if (Long.compareUnsigned(offset, span) <= 0 && !key.isNull(row)) {
        hits[count] = row;
        count += (int) (present[(int) (offset >>> 6)] >>> offset) & 1;
      }
    }
    boolean oneEach = pairs.firstMatchOnly() || heads.length == next.length;
    for (int i = 0; i < count; i++) {
      int row = hits[i];
      for (int link = heads[numberOf(values[row] - least)];
          link != 0 && !pairs.isSettled(link - 1);
          link = oneEach ? 0 : next[link - 1]) {
        pairs.add(row, link - 1);
      }
    }
  }

  @Override
  public String name() {
    return "direct";
  }

  @Override
  public long heapBytes() {
    return 12L * present.length + 4L * (heads.length + next.length);
  }
}
