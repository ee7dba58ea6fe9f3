package dev.skewer.adapter.sql.session;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import java.util.List;

/** What a statement gave. */
public sealed interface Outcome {
  /** A result, which the taker must close. */
  record Rows(List<Field> fields, BatchStream batches) implements Outcome {}

  /** How many rows were written. */
  record Count(long rows) implements Outcome {}
}
