package dev.skewer.optimizer.rel;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.util.Pair;
import org.jspecify.annotations.Nullable;

/** Computes columns. An alignment survives if its keys are passed on unchanged. */
public final class BatchProject extends Project implements BatchRel {
  public BatchProject(
      RelTraitSet traits, RelNode input, List<RexNode> projects, RelDataType rowType) {
    super(input.getCluster(), traits, List.of(), input, projects, rowType, Set.of());
  }

  @Override
  public Project copy(RelTraitSet traits, RelNode input, List<RexNode> projects, RelDataType type) {
    return new BatchProject(traits, input, projects, type);
  }

  @Override
  public @Nullable Pair<RelTraitSet, List<RelTraitSet>> passThroughTraits(RelTraitSet required) {
    Alignment wanted = Alignment.of(required);
    if (wanted.equals(Alignment.NONE)
        || !wanted.keys().stream().allMatch(key -> exps.get(key) instanceof RexInputRef)) {
      return null;
    }
    List<Integer> inputKeys =
        wanted.keys().stream().map(key -> ((RexInputRef) exps.get(key)).getIndex()).toList();
    return Pair.of(required, List.of(required.replace(wanted.withKeys(inputKeys))));
  }

  @Override
  public RelOptCost computeSelfCost(RelOptPlanner planner, RelMetadataQuery mq) {
    return BatchRel.costUnderAlignment(this, planner);
  }

  @Override
  public String describe() {
    return "Project "
        + exps.stream().map(expr -> RexText.of(expr, input)).collect(Collectors.joining(", "));
  }
}
