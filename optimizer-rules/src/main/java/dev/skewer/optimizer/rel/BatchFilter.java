package dev.skewer.optimizer.rel;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.util.Pair;
import org.jspecify.annotations.Nullable;

/** Keeps some rows, and with them any alignment. */
public final class BatchFilter extends Filter implements BatchRel {
  public BatchFilter(RelTraitSet traits, RelNode input, RexNode condition) {
    super(input.getCluster(), traits, input, condition);
  }

  @Override
  public Filter copy(RelTraitSet traits, RelNode input, RexNode newCondition) {
    return new BatchFilter(traits, input, newCondition);
  }

  @Override
  public @Nullable Pair<RelTraitSet, List<RelTraitSet>> passThroughTraits(RelTraitSet required) {
    return Alignment.of(required).equals(Alignment.NONE)
        ? null
        : Pair.of(required, List.of(required));
  }

  @Override
  public RelOptCost computeSelfCost(RelOptPlanner planner, RelMetadataQuery mq) {
    return BatchRel.costUnderAlignment(this, planner);
  }

  @Override
  public String describe() {
    return "Filter " + RexText.of(condition, input);
  }
}
