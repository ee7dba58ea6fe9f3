package dev.skewer.node.operator.order;

import java.util.function.IntPredicate;

/** Binary search over row numbers. */
public final class Search {
  private Search() {}

  /** The first row that passes, or {@code to}. Every row after one that passes must pass too. */
  static int first(int from, int to, IntPredicate passes) {
    int low = from;
    for (int high = to; low < high; ) {
      int middle = (low + high) >>> 1;
      if (passes.test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
