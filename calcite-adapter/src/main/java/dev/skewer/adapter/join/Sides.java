package dev.skewer.adapter.join;

import com.google.common.math.IntMath;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.optimizer.rel.Realign;

/** The two sides of a join, cut into the same units. */
record Sides(Sliced left, Sliced right) {
  /** Enough units for the planner to balance with, and few enough to plan in milliseconds. */
  private static final int MAX_UNITS = 1024;

  private static final int MIN_UNITS_PER_NODE = 8;
  private static final int SMALL_JOIN_ROWS = 4096;

  /** How many units to make of this many rows: a power of two. */
  static int unitsFor(double rows, int nodes) {
    if (nodes == 1 && rows < SMALL_JOIN_ROWS) {
      return 1;
    }
    return IntMath.ceilingPowerOfTwo(
        (int)
            Math.max(
                nodes * MIN_UNITS_PER_NODE, Math.min(MAX_UNITS, rows / Realign.ROWS_PER_UNIT)));
  }
}
