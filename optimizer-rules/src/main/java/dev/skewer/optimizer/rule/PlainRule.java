package dev.skewer.optimizer.rule;

import java.util.List;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.tools.RelBuilder;

/** A rule that matches one logical operator, whatever its inputs, and offers others for it. */
abstract class PlainRule<T extends RelNode> extends RelOptRule {
  private final Class<T> matched;

  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  PlainRule(Class<T> matched) {
    super(operand(matched, any()));
    this.matched = matched;
  }

  @Override
  public final void onMatch(RelOptRuleCall call) {
    alternatives(matched.cast(call.rel(0)), call.builder()).forEach(call::transformTo);
  }

  /** What the operator can be replaced with; nothing if the rule declines. */
  abstract List<RelNode> alternatives(T rel, RelBuilder builder);
}
