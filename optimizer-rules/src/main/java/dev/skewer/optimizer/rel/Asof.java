package dev.skewer.optimizer.rel;

import java.util.List;
import org.apache.calcite.plan.Convention;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.SingleRel;

/** Marks the join below as an ASOF JOIN, until the optimizer replaces both. */
public final class Asof extends SingleRel {
  public Asof(RelNode join) {
    super(join.getCluster(), join.getCluster().traitSetOf(Convention.NONE), join);
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new Asof(sole(inputs));
  }
}
