package dev.skewer.adapter.sql.settings;

/** The values of {@code hash_join}: when a node starts probing. */
public enum HashJoinVariant {
  /** A table for each unit, probed as soon as the unit is complete. */
  PARTITIONED,
  /** One table, probed when everything has arrived. */
  STANDARD,
  /** Tables on both sides, probed by each batch as it arrives. Outer joins stay partitioned. */
  SYMMETRIC
}
