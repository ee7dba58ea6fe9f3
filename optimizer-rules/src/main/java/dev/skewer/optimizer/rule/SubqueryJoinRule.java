package dev.skewer.optimizer.rule;

import com.google.common.collect.ImmutableSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.jspecify.annotations.Nullable;

/**
 * Turns EXISTS and IN in a WHERE clause into semi joins, and their negations into anti joins.
 *
 * <pre>
 *   Filter(NOT EXISTS(Filter(b.k = $outer.k, b)), a)   becomes   AntiJoin(b.k = a.k, a, b)
 * </pre>
 *
 * <p>Both keep each outer row once, by whether some inner row passes. It declines NOT IN where a
 * NULL could make the answer unknown, and a subquery that uses the outer row anywhere but in its
 * own top filter; Calcite's general rewrite takes those.
 */
final class SubqueryJoinRule extends RelOptRule {
  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  SubqueryJoinRule() {
    super(operand(LogicalFilter.class, any()));
  }

  @Override
  public void onMatch(RelOptRuleCall call) {
    Filter filter = call.rel(0);
    List<RexNode> conjuncts = RelOptUtil.conjunctions(filter.getCondition());
    for (RexNode conjunct : conjuncts) {
      boolean negated = conjunct.isA(SqlKind.NOT);
      RelNode join =
          (negated ? ((RexCall) conjunct).getOperands().get(0) : conjunct)
                  instanceof RexSubQuery subquery
              ? join(filter, subquery, negated)
              : null;
      if (join != null) {
        List<RexNode> rest = conjuncts.stream().filter(other -> !other.equals(conjunct)).toList();
        RexNode condition = RexUtil.composeConjunction(filter.getCluster().getRexBuilder(), rest);
        call.transformTo(
            rest.isEmpty()
                ? join
                : LogicalFilter.create(
                    join,
                    condition,
                    RexUtil.SubQueryFinder.find(condition) == null
                        ? ImmutableSet.of()
                        : ImmutableSet.copyOf(filter.getVariablesSet())));
        return;
      }
    }
  }

  private static @Nullable RelNode join(Filter outer, RexSubQuery subquery, boolean negated) {
    RexBuilder builder = outer.getCluster().getRexBuilder();
    if (!subquery.isA(SqlKind.EXISTS)
        && (!subquery.isA(SqlKind.IN) || (negated && subquery.getType().isNullable()))) {
      return null;
    }
    RelNode inner = subquery.rel;
    List<RexNode> values =
        builder.identityProjects(inner.getRowType()).stream().map(RexNode.class::cast).toList();
    if (inner instanceof Project project && !project.containsOver()) {
      values = project.getProjects();
      inner = project.getInput();
    }
    int outerCount = outer.getRowType().getFieldCount();
    List<RexNode> conditions = new ArrayList<>();
    if (inner instanceof Filter own
        && own.getVariablesSet().isEmpty()
        && RexUtil.SubQueryFinder.find(own.getCondition()) == null) {
      conditions.add(RexUtil.shift(own.getCondition(), outerCount));
      inner = own.getInput();
    }
    for (int i = 0; i < subquery.getOperands().size(); i++) {
      conditions.add(
          builder.makeCall(
              SqlStdOperatorTable.EQUALS,
              subquery.getOperands().get(i),
              RexUtil.shift(values.get(i), outerCount)));
    }
    RexNode condition =
        RexUtil.composeConjunction(builder, conditions)
            .accept(
                new RexShuttle() {
                  @Override
                  public RexNode visitFieldAccess(RexFieldAccess access) {
                    boolean isOuterRow =
                        access.getReferenceExpr() instanceof RexCorrelVariable row
                            && outer.getVariablesSet().contains(row.id)
                            && RelOptUtil.areRowTypesEqual(
                                row.getType(), outer.getRowType(), false);
                    return isOuterRow
                        ? RexInputRef.of(access.getField().getIndex(), outer.getRowType())
                        : access;
                  }
                });
    if (RexUtil.containsCorrelation(condition)
        || RexUtil.SubQueryFinder.find(condition) != null
        || !RelOptUtil.getVariablesUsed(inner).isEmpty()) {
      return null;
    }
    return LogicalJoin.create(
        outer.getInput(),
        inner,
        List.of(),
        RexUtil.flatten(builder, condition),
        Set.of(),
        negated ? JoinRelType.ANTI : JoinRelType.SEMI);
  }
}
