package dev.skewer.adapter.sql.settings;

/** The values of {@code shuffle_schedule}. */
public enum Schedule {
  /** The optimal schedule of Rödiger et al. */
  OPEN_SHOP,
  /** The greedy one of Duggan et al.: a transfer starts when both its links are free. */
  LOCKS,
  /** Each node fetches from the next, then from the one after, and so on. */
  ROUND_ROBIN,
  /** Everything at once; TCP shares the links. */
  NONE
}
