package dev.skewer.costmodel.cost;

/** How the cells of a unit are compared, which decides what the unit costs. */
public enum Comparison {
  MERGE,
  HASH,
  NESTED_LOOP,
  /**
   * The right side is indexed and the left searches it, each several times dearer than in a hash
   * table.
   */
  SIMILARITY;

  private static final double INDEX_FACTOR = 3;

  public double nanos(double leftCells, double rightCells, Rates rates) {
    return switch (this) {
      case MERGE -> rates.perMergedCell() * (leftCells + rightCells);
      case HASH ->
          rates.perBuiltCell() * Math.min(leftCells, rightCells)
              + rates.perProbingCell() * Math.max(leftCells, rightCells);
      case NESTED_LOOP -> rates.perMergedCell() * (leftCells * rightCells + leftCells + rightCells);
      case SIMILARITY ->
          INDEX_FACTOR * (rates.perBuiltCell() * rightCells + rates.perProbingCell() * leftCells);
    };
  }
}
