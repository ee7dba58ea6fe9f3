package dev.skewer.adapter.session;

import dev.skewer.node.column.BatchStream;
import dev.skewer.node.column.Field;
import java.util.List;

/** What a statement gave. */
public sealed interface Outcome {
  /** A result, which the taker must close. */
  record Rows(List<Field> fields, BatchStream batches) implements Outcome {}

  /** How many rows were written. */
  record Count(long rows) implements Outcome {}
}
