package dev.skewer.optimizer.rel;

/** How the cells of a join unit are compared. */
public enum JoinAlgorithm {
  MERGE("Merge join"),
  HASH("Hash join"),
  NESTED_LOOP("Nested-loop join"),
  SIMILARITY("Similarity join");

  /**
   * Nanoseconds for each cell. Building a hash table costs twice what probing does, and merging
   * half.
   */
  private static final double BUILD_COST = 8;

  private static final double PROBE_COST = 4;
  private static final double MERGE_COST = 2;

  private final String title;

  JoinAlgorithm(String title) {
    this.title = title;
  }

  public String title() {
    return title;
  }

  double cost(double left, double right) {
    return switch (this) {
      case MERGE -> MERGE_COST * (left + right);
      case HASH, SIMILARITY ->
          BUILD_COST * Math.min(left, right) + PROBE_COST * Math.max(left, right);
      case NESTED_LOOP -> left * right;
    };
  }
}
