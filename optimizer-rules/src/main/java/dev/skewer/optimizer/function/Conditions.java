package dev.skewer.optimizer.function;

import java.util.function.IntUnaryOperator;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;

/** Reshapes conditions, and the expressions in them, without changing what they mean. */
public final class Conditions {
  private Conditions() {}

  /** The expression over columns that have moved to other places. */
  public static RexNode renumber(RexNode node, IntUnaryOperator place) {
    return node.accept(
        new RexShuttle() {
          @Override
          public RexNode visitInputRef(RexInputRef input) {
            return new RexInputRef(place.applyAsInt(input.getIndex()), input.getType());
          }
        });
  }

  /**
   * The form that Calcite's filters insist on: no AND directly under an AND, no OR under an OR, and
   * no cast at the top that only allows NULL.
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
