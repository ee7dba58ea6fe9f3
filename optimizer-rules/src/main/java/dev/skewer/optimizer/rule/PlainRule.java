package dev.skewer.optimizer.rule;

import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.tools.RelBuilder;
import org.jspecify.annotations.Nullable;

/** A rule that matches one logical operator, whatever its inputs, and replaces it or declines. */
abstract class PlainRule<T extends RelNode> extends RelOptRule {
  private final Class<T> matched;

  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  PlainRule(Class<T> matched) {
    super(operand(matched, any()));
    this.matched = matched;
  }

  @Override
  public final void onMatch(RelOptRuleCall call) {
    RelNode replacement = replace(matched.cast(call.rel(0)), call.builder());
    if (replacement != null) {
      call.transformTo(replacement);
    }
  }

  abstract @Nullable RelNode replace(T rel, RelBuilder builder);
}
