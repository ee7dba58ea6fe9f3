package dev.skewer.costmodel.multisite;

import dev.skewer.costmodel.cost.Side;
import java.util.List;

/** A join order, with the nodes on which each join runs. */
public sealed interface SitePlan {
  /** An input, read where it lies. */
  record Source(int input) implements SitePlan {}

  /**
   * Waits for both sides (the paper's Sync), sends them to the nodes (SendData), where their parts
   * are united (Union), and joins them.
   *
   * @param sends what crosses between sites
   * @param nanos the time from the start until this join is done and, for the last, delivered
   */
  record Join(
      SitePlan left,
      SitePlan right,
      List<Integer> nodes,
      DistributionMethod way,
      List<Send> sends,
      double nanos)
      implements SitePlan {}

  /** Some of one side, on one wide-area link. */
  record Send(Side side, int fromSite, int toSite, double bytes) {}
}
