package dev.skewer.optimizer.subquery;

/**
 * A subquery has a part that cannot be unnested, so Calcite must run it once for each outer row.
 */
final class Declined extends RuntimeException {
  private static final long serialVersionUID = 1L;

  Declined() {
    super(null, null, false, false);
  }
}
