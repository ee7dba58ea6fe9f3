package dev.skewer.optimizer.subquery;

/**
 * The outer rows of a subquery may differ each time that they are computed, so a second run cannot
 * give its {@link Domain}.
 */
final class UnrepeatableDomain extends RuntimeException {
  private static final long serialVersionUID = 1L;

  UnrepeatableDomain() {
    super(null, null, false, false);
  }
}
