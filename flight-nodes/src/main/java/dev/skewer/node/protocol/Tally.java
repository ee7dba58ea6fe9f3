package dev.skewer.node.protocol;

/** What is counted of each scan, and of writing, for EXPLAIN ANALYZE. */
public enum Tally {
  /** The splits or stored pieces that the table has. */
  LISTED,
  READ,
  /**
   * Splits that their bounds ruled out, and in which a look at the filter's columns found no NaN.
   */
  CHECKED_FOR_NAN,
  /** Rows that lay outside the footprint of a join's other side. */
  ROWS_SKIPPED,
  BYTES,
  /** The rows of a similarity join's left side. */
  LEFT_ROWS,
  /** Those of them that have a candidate. */
  WITH_CANDIDATES,
  WITH_SEVERAL,
  /** Time, added over threads. */
  NANOS
}
