package dev.skewer.optimizer.rel;

import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Union;

/** UNION ALL, which leaves rows where they are. */
public final class BatchUnion extends Union implements BatchRel {
  public BatchUnion(RelTraitSet traits, List<RelNode> inputs) {
    super(inputs.get(0).getCluster(), traits, inputs, true);
  }

  @Override
  public SetOp copy(RelTraitSet traits, List<RelNode> newInputs, boolean keepsAll) {
    return new BatchUnion(traits, newInputs);
  }

  @Override
  public String describe() {
    return "Union all";
  }
}
