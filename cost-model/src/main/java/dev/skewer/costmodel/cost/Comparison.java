package dev.skewer.costmodel.cost;

/**
 * How the cells of a unit are compared, and the nanoseconds that this takes on a node of two cores.
 */
public enum Comparison {
  MERGE(2, 2),
  HASH(8, 4),
  NESTED_LOOP(2, 2),
  SIMILARITY(25, 25),
  /** Grouping, whose units have a left side only. */
  GROUP(0, 12);

  /**
   * Making one pair and passing it on. The papers leave this out, but a small unit can have a huge
   * result.
   */
  private static final double NANOS_PER_PAIR = 3;

  private final double perBuiltCell;
  private final double perProbingCell;

  Comparison(double perBuiltCell, double perProbingCell) {
    this.perBuiltCell = perBuiltCell;
    this.perProbingCell = perProbingCell;
  }

  public double nanos(double leftCells, double rightCells, double pairs) {
    double tested = this == NESTED_LOOP ? leftCells * rightCells : pairs;
    return perBuiltCell * Math.min(leftCells, rightCells)
        + perProbingCell * Math.max(leftCells, rightCells)
        + NANOS_PER_PAIR * tested;
  }
}
