package dev.skewer.optimizer.rel;

import java.util.List;
import org.apache.calcite.plan.Convention;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.SingleRel;

/**
 * Sits on a join with NEAREST or ONE TO ONE while the plan is rewritten. Calcite's rules do not
 * know it, so they move no filter below it, where it would change which rows are closest.
 */
public final class RankingFence extends SingleRel {
  public RankingFence(RelNode join) {
    super(join.getCluster(), join.getCluster().traitSetOf(Convention.NONE), join);
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new RankingFence(sole(inputs));
  }
}
