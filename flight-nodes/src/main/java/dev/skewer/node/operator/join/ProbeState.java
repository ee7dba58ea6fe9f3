package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.protocol.Tally;
import dev.skewer.node.runtime.Tallies;
import org.jspecify.annotations.Nullable;

/**
 * What the passes over a unit remember of one batch of its probing rows. One thread uses it at a
 * time.
 */
final class ProbeState {
  /** By row, whether it has a match. Null if no row's output depends on that. */
  final boolean @Nullable [] matched;

  /** By row, its matches up to 2. Null unless they are counted. */
  final byte @Nullable [] counts;

  /**
   * By row, a key of the {@link Metric} beyond which it needs no match. Null unless a k-d tree is
   * searched.
   */
  double @Nullable [] keys;

  /**
   * The best pairs of the earlier passes: the right side's columns, and then the probing row's
   * number.
   */
  @Nullable Deferred shortlist;

  ProbeState(int rows, boolean marks, boolean counted) {
    this.matched = marks ? new boolean[rows] : null;
    this.counts = counted ? new byte[rows] : null;
  }

  void note(Pairs pairs) {
    for (int i = 0; matched != null && i < pairs.count; i++) {
      matched[pairs.probeRows[i]] = true;
    }
    for (int i = 0; counts != null && i < pairs.count; i++) {
      counts[pairs.probeRows[i]] = (byte) Math.min(2, counts[pairs.probeRows[i]] + 1);
    }
  }

  /**
   * Says that a later round finishes this row, so that it is neither unmatched nor counted here.
   */
  void passOn(int row) {
    if (matched != null) {
      matched[row] = true;
    }
    if (counts != null) {
      counts[row] = 0;
    }
  }

  void addCountsTo(Tallies tallies) {
    if (counts != null) {
      int[] rows = new int[3];
      for (byte count : counts) {
        rows[count]++;
      }
      tallies.add(Tallies.MATCHING, Tally.WITH_CANDIDATES, (long) rows[1] + rows[2]);
      tallies.add(Tallies.MATCHING, Tally.WITH_SEVERAL, rows[2]);
    }
  }
}
