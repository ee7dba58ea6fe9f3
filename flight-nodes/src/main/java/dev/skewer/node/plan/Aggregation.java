package dev.skewer.node.plan;

import dev.skewer.node.column.ColumnType;
import java.util.List;

/** Groups rows by the key columns and computes the calls for each group. */
public record Aggregation(List<Integer> keys, List<Call> calls, List<ColumnType> inputTypes) {
  /** The aggregate functions that nodes can compute in parts. */
  public enum Kind {
    COUNT,
    SUM,
    SUM_OR_ZERO,
    AVG,
    MIN,
    MAX,
    VAR_POP,
    VAR_SAMP,
    STDDEV_POP,
    STDDEV_SAMP
  }

  /**
   * One aggregate. Rows where an argument is NULL are skipped.
   *
   * @param filter a BOOLEAN column that must be true for a row to count, or -1
   */
  public record Call(Kind kind, List<Integer> arguments, int filter, ColumnType type) {}

  public List<ColumnType> keyTypes() {
    return keys.stream().map(inputTypes::get).toList();
  }
}
