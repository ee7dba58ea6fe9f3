package dev.skewer.node.operator.grid;

import dev.skewer.node.data.column.Batch;

/** Finds the values of a grid's cells. Threads may share it. */
public interface Cells {
  /**
   * Some cells' values.
   *
   * @param rows for each cell that was asked for its row among the values, or -1 if it is absent
   */
  record Found(Batch values, int[] rows) {}

  /** {@code steps} has, for each axis, the step of each cell. */
  Found find(int[][] steps, int count);
}
