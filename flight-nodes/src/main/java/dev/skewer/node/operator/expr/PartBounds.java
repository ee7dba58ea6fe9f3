package dev.skewer.node.operator.expr;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.protocol.Expr;
import java.util.Arrays;

/** Tries a filter on the least and greatest values of a file's parts. */
public final class PartBounds {
  private PartBounds() {}

  /**
   * The parts that may hold a row that passes. {@code test} reads one of {@code width} columns'
   * least value at an even place, and its greatest at the next.
   */
  public static int[] mayPass(Expr test, int width, Column lowest, Column highest) {
    Batch bounds = new Batch(lowest.size(), 2 * width, index -> index % 2 == 0 ? lowest : highest);
    int[] kept = new int[bounds.size()];
    try {
      return Arrays.copyOf(kept, new Condition(test).select(bounds, kept));
    } catch (SkewerException e) {
      // A bound that cannot be cast; if that matters to the query, the filter will say so.
      return Batch.sequence(0, lowest.size());
    }
  }
}
