package dev.skewer.optimizer.rel;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.function.UnaryOperator;
import org.apache.calcite.plan.Convention;
import org.apache.calcite.plan.DeriveMode;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.PhysicalNode;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.util.Pair;
import org.jspecify.annotations.Nullable;

/** A physical operator. Its cost is about the nanoseconds it takes on one node. */
public interface BatchRel extends PhysicalNode {
  Convention CONVENTION =
      new Convention.Impl("BATCH", BatchRel.class) {
        @Override
        public @Nullable RelNode enforce(RelNode input, RelTraitSet required) {
          return Alignment.of(required).grouping() != Alignment.Grouping.NONE
              ? new Realign(required, input)
              : null;
        }

        @Override
        public boolean useAbstractConvertersForConversion(RelTraitSet from, RelTraitSet to) {
          return true;
        }
      };

  /** This operator's line in EXPLAIN. */
  String describe();

  static RelTraitSet traits(RelOptCluster cluster, Alignment alignment) {
    return cluster.traitSetOf(CONVENTION).replace(alignment);
  }

  /** The cheapest physical form of {@code input} that is aligned as asked. */
  static RelNode aligned(RelNode input, Alignment alignment) {
    return RelOptRule.convert(input, traits(input.getCluster(), alignment));
  }

  /** Any operator, logical ones too, with each of its inputs changed. */
  static RelNode withInputs(RelNode rel, UnaryOperator<RelNode> change) {
    // An order that was derived from the old inputs is not one that the new ones promise.
    RelTraitSet traits =
        rel instanceof Sort ? rel.getTraitSet() : rel.getTraitSet().replace(RelCollations.EMPTY);
    return rel.getInputs().isEmpty()
        ? rel
        : rel.copy(traits, rel.getInputs().stream().map(change).toList());
  }

  static RelOptCost cost(RelOptPlanner planner, double nanos) {
    return planner.getCostFactory().makeCost(nanos + 1, 0, 0);
  }

  /**
   * A trifle more when passing an alignment on, so that a Realign comes after a filter and not
   * before.
   */
  static RelOptCost costUnderAlignment(RelNode rel, RelOptPlanner planner) {
    return cost(planner, Alignment.of(rel.getTraitSet()).equals(Alignment.NONE) ? 0 : 0.5);
  }

  @Override
  default @Nullable Pair<RelTraitSet, List<RelTraitSet>> passThroughTraits(RelTraitSet required) {
    return null;
  }

  @Override
  default DeriveMode getDeriveMode() {
    return DeriveMode.PROHIBITED;
  }
}
