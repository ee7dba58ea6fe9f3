package dev.skewer.optimizer.function;

import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;

/** Puts a condition in the form that Calcite's filters insist on. */
public final class Conditions {
  private Conditions() {}

  /**
   * No AND directly under an AND, no OR under an OR, and no cast at the top that only allows NULL.
   */
  public static RexNode plain(RexNode condition, RexBuilder builder) {
    return RexUtil.removeNullabilityCast(
        builder.getTypeFactory(),
        condition.accept(
            new RexShuttle() {
              @Override
              public RexNode visitCall(RexCall call) {
                return RexUtil.flatten(builder, super.visitCall(call));
              }
            }));
  }
}
