package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.rel.JoinCondition;
import java.util.List;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.tools.RelBuilder;

/** A rule that matches one logical join, whatever its inputs. */
abstract class JoinRule extends RelOptRule {
  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  JoinRule() {
    super(operand(LogicalJoin.class, any()));
  }

  @Override
  public final void onMatch(RelOptRuleCall call) {
    Join join = call.rel(0);
    alternatives(join, JoinCondition.of(join), call.builder()).forEach(call::transformTo);
  }

  /** What the join can be replaced with; nothing if the rule declines. */
  abstract List<RelNode> alternatives(Join join, JoinCondition condition, RelBuilder builder);
}
