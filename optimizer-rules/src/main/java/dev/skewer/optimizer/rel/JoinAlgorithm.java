package dev.skewer.optimizer.rel;

/** How the cells of a join unit are compared. */
public enum JoinAlgorithm {
  MERGE("Merge join"),
  HASH("Hash join"),
  NESTED_LOOP("Nested-loop join"),
  SIMILARITY("Similarity join");

  /**
   * Building a hash table costs several times what probing it does, and merging less than either.
   */
  private static final double BUILD_COST = 3;

  private static final double PROBE_COST = 1.5;

  private final String title;

  JoinAlgorithm(String title) {
    this.title = title;
  }

  public String title() {
    return title;
  }

  double cost(double left, double right) {
    return switch (this) {
      case MERGE -> left + right;
      case HASH, SIMILARITY ->
          BUILD_COST * Math.min(left, right) + PROBE_COST * Math.max(left, right);
      case NESTED_LOOP -> left * right;
    };
  }
}
