package dev.skewer.optimizer.rel;

import java.util.List;
import org.apache.calcite.plan.Convention;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.SingleRel;

/**
 * Keeps rules from reaching into an operator, as none of Calcite's knows this one. A filter must
 * not pass the ranking of a join, nor a random number be drawn again for each of its uses.
 */
public final class Fence extends SingleRel {
  public Fence(RelNode join) {
    super(join.getCluster(), join.getCluster().traitSetOf(Convention.NONE), join);
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new Fence(sole(inputs));
  }
}
