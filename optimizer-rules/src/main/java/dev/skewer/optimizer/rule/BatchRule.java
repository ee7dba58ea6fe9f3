package dev.skewer.optimizer.rule;

import com.google.common.base.Enums;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.BatchAggregate;
import dev.skewer.optimizer.rel.BatchFilter;
import dev.skewer.optimizer.rel.BatchProject;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.BatchSort;
import dev.skewer.optimizer.rel.BatchUnion;
import dev.skewer.optimizer.rel.BatchValues;
import dev.skewer.optimizer.rel.BatchWindow;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.calcite.plan.Convention;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.plan.volcano.RelSubset;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.logical.LogicalValues;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;

/** Implements the logical operators that have just one physical form. */
final class BatchRule extends RelOptRule {
  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  BatchRule() {
    super(operand(RelNode.class, Convention.NONE, any()));
  }

  /** Whether this operator can run on batches, given inputs that do. */
  static boolean supports(RelNode rel) {
    boolean storable =
        Stream.concat(Stream.of(rel), rel.getInputs().stream())
            .flatMap(node -> node.getRowType().getFieldList().stream())
            .allMatch(field -> CalciteTypes.find(field.getType()) != null);
    if (!storable || !RelOptUtil.getVariablesUsed(rel).isEmpty()) {
      return false;
    }
    Predicate<RexNode> translatable =
        new ExprTranslator(rel.getCluster().getRexBuilder())::canTranslate;
    if (rel instanceof Filter filter) {
      return translatable.test(filter.getCondition());
    } else if (rel instanceof Project project) {
      return project.getProjects().stream().allMatch(translatable);
    } else if (rel instanceof LogicalJoin join) {
      JoinCondition condition = JoinCondition.of(join);
      return condition.hasPlainKeys()
          && condition.rest().stream().allMatch(translatable)
          && Enums.getIfPresent(JoinSpec.Kind.class, join.getJoinType().name()).isPresent();
    } else if (rel instanceof Aggregate aggregate) {
      return BatchAggregate.supports(aggregate);
    } else if (rel instanceof Sort sort) {
      return Stream.of(sort.offset, sort.fetch)
          .allMatch(count -> count == null || count instanceof RexLiteral);
    }
    return rel instanceof BatchScan
        || rel instanceof BatchWindow
        || rel instanceof LogicalValues
        || (rel instanceof Union union && union.all);
  }

  @Override
  public void onMatch(RelOptRuleCall call) {
    RelNode rel = call.rel(0);
    if (rel instanceof Join || rel instanceof RelSubset) {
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
