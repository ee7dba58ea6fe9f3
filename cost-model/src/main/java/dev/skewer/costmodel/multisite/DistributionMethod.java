package dev.skewer.costmodel.multisite;

import dev.skewer.costmodel.cost.Side;

/** How the two sides of a join come together on its nodes. */
public enum DistributionMethod {
  COPY_RIGHT(Motion.GATHER, Motion.COPY),
  COPY_LEFT(Motion.COPY, Motion.GATHER),
  PARTITION(Motion.DEAL, Motion.DEAL);

  /** What happens to one side. */
  public enum Motion {
    /**
     * The paper's internal relation: the join's nodes keep their parts, and unite the others' with
     * them.
     */
    GATHER,
    /** Its external relation: every node of the join gets all of it, and each site gets it once. */
    COPY,
    /** It is dealt out evenly by key. */
    DEAL
  }

  private final Motion left;
  private final Motion right;

  DistributionMethod(Motion left, Motion right) {
    this.left = left;
    this.right = right;
  }

  public Motion of(Side side) {
    return side == Side.LEFT ? left : right;
  }
}
