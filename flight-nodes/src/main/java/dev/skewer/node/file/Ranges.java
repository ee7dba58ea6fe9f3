package dev.skewer.node.file;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;

/** What a query's filter lets a reader leave out. The filter still runs on whatever is read. */
@FunctionalInterface
public interface Ranges {
  Ranges ALL = (column, lowest, highest) -> Batch.sequence(0, lowest.size());

  /**
   * Of several parts of a file, each with its least and greatest value in a column, those in which
   * a row may pass, in order.
   */
  int[] mayPass(int column, Column lowest, Column highest);
}
