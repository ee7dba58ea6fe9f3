package dev.skewer.node.operator.join;

import dev.skewer.node.data.column.Batch;

/**
 * One side of a unit, prepared so that batches of the other can probe it, on several threads at
 * once.
 */
public interface Kernel {
  /** The name that EXPLAIN ANALYZE shows. */
  String name();

  /** Adds every matching pair of a probe row and a build row, each once. */
  void match(Batch probe, Pairs pairs);

  /** The heap taken beyond the build side's own columns. */
  long heapBytes();
}
