package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.rel.BatchAggregate;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.BatchSort;
import dev.skewer.optimizer.rel.BatchUnion;
import dev.skewer.optimizer.rel.BatchValues;
import dev.skewer.optimizer.rel.Interpolation;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.Convention;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.plan.volcano.RelSubset;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.logical.LogicalValues;

/** Implements the logical operators that have just one physical form. */
final class BatchRule extends RelOptRule {
  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  BatchRule() {
    super(operand(RelNode.class, Convention.NONE, any()));
  }

  @Override
  public void onMatch(RelOptRuleCall call) {
    RelNode rel = call.rel(0);
    if (rel instanceof Join || rel instanceof Interpolation || rel instanceof RelSubset) {
      return;
    }
    RelTraitSet traits = BatchRel.traits(rel.getCluster(), Alignment.NONE);
    List<RelNode> inputs =
        rel.getInputs().stream().map(input -> BatchRel.aligned(input, Alignment.NONE)).toList();
    if (rel instanceof Filter filter) {
      call.transformTo(new BatchFilter(traits, inputs.get(0), filter.getCondition()));
    } else if (rel instanceof Project project) {
      call.transformTo(
          new BatchProject(traits, inputs.get(0), project.getProjects(), project.getRowType()));
    } else if (rel instanceof Aggregate aggregate) {
      call.transformTo(
          new BatchAggregate(
              traits, inputs.get(0), aggregate.getGroupSet(), aggregate.getAggCallList()));
    } else if (rel instanceof Sort sort) {
      call.transformTo(
          new BatchSort(traits, inputs.get(0), sort.getCollation(), sort.offset, sort.fetch));
    } else if (rel instanceof LogicalValues values) {
      call.transformTo(new BatchValues(values));
    } else {
      call.transformTo(new BatchUnion(traits, inputs));
    }
  }
}
