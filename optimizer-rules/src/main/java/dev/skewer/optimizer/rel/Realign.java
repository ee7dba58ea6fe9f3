package dev.skewer.optimizer.rel;

import com.google.common.math.DoubleMath;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.SingleRel;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.metadata.RelMetadataQuery;

/**
 * Maps every row to a group, and if asked orders each group. These are the operators of Table 1 in
 * Duggan et al., for n cells in c groups:
 *
 * <pre>
 *   hash          unordered buckets   n
 *   rechunk       unordered chunks    n
 *   hash, sort    ordered buckets     n + n log(n / c)
 *   redimension   ordered chunks      n + n log(n / c)
 * </pre>
 */
public final class Realign extends SingleRel implements BatchRel {
  /** The rows of a group, which is also what each sort has to order. */
  public static final int ROWS_PER_UNIT = 32_768;

  /** Nanoseconds for each cell, and for each cell and halving of a sort. */
  private static final double MAPPING_COST = 8;

  private static final double SORTING_COST = 0.7;

  Realign(RelTraitSet traits, RelNode input) {
    super(input.getCluster(), traits, input);
  }

  /** What gives an input its alignment: a scan, a join or a Realign. */
  public static RelNode provider(RelNode input) {
    return input instanceof Filter || input instanceof Project
        ? provider(input.getInput(0))
        : input;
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
    double rows = Estimate.of(input).rows();
    double halvings =
        Alignment.of(traitSet).sorted() ? DoubleMath.log2(2 + Math.min(rows, ROWS_PER_UNIT)) : 0;
    return BatchRel.cost(planner, rows * (MAPPING_COST + SORTING_COST * halvings));
  }

  @Override
  public String describe() {
    Alignment alignment = Alignment.of(traitSet);
    String ontoChunks = alignment.sorted() ? "redimension" : "rechunk";
    String intoBuckets = alignment.sorted() ? "hash and sort" : "hash";
    String how = alignment.grouping() == Alignment.Grouping.CHUNKS ? ontoChunks : intoBuckets;
    return "Align: " + how + " on (" + RexText.names(alignment.keys(), input) + ")";
  }
}
