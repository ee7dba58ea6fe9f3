package dev.skewer.optimizer.rule;

import dev.skewer.node.data.shape.Factor;
import dev.skewer.optimizer.rel.JoinCondition;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import org.apache.calcite.rex.RexNode;
import org.jspecify.annotations.Nullable;

/**
 * One factor of a shape that a condition in plain SQL implies.
 *
 * @param radius what scales the factor for each pair, or null if it is fixed
 * @param replaces the conjunct that the factor says exactly, or null if it only bounds it
 */
record Nearness(
    Factor factor,
    List<JoinCondition.Key> axes,
    @Nullable RexNode radius,
    @Nullable RexNode replaces) {
  String text() {
    if (factor instanceof Factor.Cap cap) {
      boolean sky = cap.perDegree() == 1;
      return (sky ? "SKY(" : "EARTH(")
          + (radius != null ? "by row" : number(cap.radius()) + (sky ? " DEG" : " M"))
          + ")";
    }
    Factor.Bounds bounds = (Factor.Bounds) factor;
    return "BOX("
        + (radius != null ? "by row" : number(bounds.from()) + " TO " + number(bounds.to()))
        + ")";
  }

  private static String number(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(5)).stripTrailingZeros().toPlainString();
  }
}
