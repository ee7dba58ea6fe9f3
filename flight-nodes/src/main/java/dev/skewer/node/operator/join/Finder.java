package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.shape.Reach;

/** Finds, for the left cells of a similarity join, right cells that include all their matches. */
interface Finder {
  /**
   * Adds each candidate pair once. All have finite coordinates and lie within the shape's {@link
   * Reach}.
   */
  void find(Batch left, Pairs candidates);

  /** Whether every candidate is a match. */
  default boolean isExact() {
    return false;
  }

  long heapBytes();

  /** The name that EXPLAIN ANALYZE shows. */
  String name();
}
