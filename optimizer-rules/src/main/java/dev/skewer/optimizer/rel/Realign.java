package dev.skewer.optimizer.rel;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.SingleRel;
import org.apache.calcite.rel.metadata.RelMetadataQuery;

/**
 * Maps every row to a hash bucket: the {@code hash} operator of Duggan et al., with {@code sort} if
 * asked.
 */
public final class Realign extends SingleRel implements BatchRel {
  /** The rows of a bucket, which is also what each sort has to order. */
  public static final int ROWS_PER_UNIT = 32_768;

  Realign(RelTraitSet traits, RelNode input) {
    super(input.getCluster(), traits, input);
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new Realign(traits, sole(inputs));
  }

  @Override
  public boolean isEnforcer() {
    return true;
  }

  @Override
  public RelOptCost computeSelfCost(RelOptPlanner planner, RelMetadataQuery mq) {
    double rows = mq.getRowCount(input);
    double sorting =
        Alignment.of(traitSet).sorted()
            ? rows * Math.log(2 + Math.min(rows, ROWS_PER_UNIT)) / Math.log(2)
            : 0;
    return BatchRel.cost(planner, rows + sorting);
  }

  @Override
  public String describe() {
    Alignment alignment = Alignment.of(traitSet);
    return "Align: hash"
        + (alignment.sorted() ? " and sort" : "")
        + " on ("
        + RexText.names(alignment.keys(), input)
        + ")";
  }
}
