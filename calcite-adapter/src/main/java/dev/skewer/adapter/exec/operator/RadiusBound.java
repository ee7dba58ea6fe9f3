package dev.skewer.adapter.exec.operator;

import com.google.common.primitives.Doubles;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.Astrometry;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.function.ExprTranslator;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.DoubleBinaryOperator;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Bounds a radius that differs from row to row, such as {@code 3 * (a.err + b.err)}. Its
 * <i>parts</i> are the largest expressions in it that each read one side. Given their ranges,
 * interval arithmetic does the rest.
 */
final class RadiusBound {
  /** An interval; one that is not known is the whole line. */
  record Range(double low, double high) {
    static final Range ALL = new Range(Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);

    static Range of(double... values) {
      return Arrays.stream(values).allMatch(Double::isFinite)
          ? new Range(Doubles.min(values), Doubles.max(values))
          : ALL;
    }

    Range combine(Range other, DoubleBinaryOperator operator) {
      return of(
          operator.applyAsDouble(low, other.low),
          operator.applyAsDouble(low, other.high),
          operator.applyAsDouble(high, other.low),
          operator.applyAsDouble(high, other.high));
    }
  }

  /** {@code value} is a DOUBLE over the side's own columns. */
  record Part(Side side, Expr value) {}

  private interface Term {
    Range given(Function<Part, Range> parts);
  }

  private final ExprTranslator translator;
  private final int leftWidth;
  private final Set<Part> parts = new LinkedHashSet<>();
  private final Term root;

  RadiusBound(RexNode radius, int leftWidth, ExprTranslator translator) {
    this.translator = translator;
    this.leftWidth = leftWidth;
    this.root = term(radius, false);
  }

  Set<Part> parts() {
    return parts;
  }

  /** At least 0, and perhaps infinite. */
  double largest(Function<Part, Range> ranges) {
    return Math.max(0, root.given(ranges).high);
  }

  /**
   * If {@code dropsNaN}, a radius of NaN matches nothing, so such a part can count as any number.
   */
  private Term term(RexNode node, boolean dropsNaN) {
    ImmutableBitSet columns = RelOptUtil.InputFinder.bits(node);
    if (!SqlTypeUtil.isNumeric(node.getType())
        || !translator.canTranslate(node)
        || !RexUtil.isDeterministic(node)) {
      return ranges -> Range.ALL;
    } else if (columns.isEmpty()) {
      Range known =
          Range.of(Evaluator.constant(asDouble(node)) instanceof Double constant ? constant : 0);
      return ranges -> known;
    } else if (columns.length() <= leftWidth || columns.nextSetBit(0) >= leftWidth) {
      Side side = columns.length() <= leftWidth ? Side.LEFT : Side.RIGHT;
      Expr value = asDouble(RexUtil.shift(node, side.pick(0, -leftWidth)));
      Part part =
          new Part(
              side,
              dropsNaN
                  ? Astrometry.call(Astrometry.NUMBER_OR_NULL, ColumnType.DOUBLE, List.of(value))
                  : value);
      parts.add(part);
      return ranges -> ranges.apply(part);
    }
    RexCall call = (RexCall) node;
    // The conditions of a CASE are not numbers, and are left out.
    List<Term> operands =
        call.getOperands().stream()
            .filter(operand -> !call.isA(SqlKind.CASE) || SqlTypeUtil.isNumeric(operand.getType()))
            .map(
                operand ->
                    term(
                        operand,
                        dropsNaN || call.getOperator().getName().equals(Astrometry.NUMBER_OR_NULL)))
            .toList();
    // A result with fewer digits may be rounded either way.
    double step =
        SqlTypeUtil.isExactNumeric(node.getType()) && call.isA(Set.of(SqlKind.CAST, SqlKind.DIVIDE))
            ? Math.pow(10, -node.getType().getScale())
            : 0;
    return ranges -> {
      Range result =
          apply(
              call.getOperator().getName(),
              operands.stream().map(operand -> operand.given(ranges)).toList());
      return Range.of(result.low - step, result.high + step);
    };
  }

  private Expr asDouble(RexNode node) {
    return translator.translate(node).castTo(ColumnType.DOUBLE);
  }

  private static Range apply(String function, List<Range> operands) {
    Range first = operands.get(0);
    Range last = operands.get(operands.size() - 1);
    return switch (function) {
      case "+" -> first.combine(last, Double::sum);
      case "-" ->
          operands.size() == 2
              ? first.combine(last, (a, b) -> a - b)
              : Range.of(-first.low, -first.high);
      case "*" -> first.combine(last, (a, b) -> a * b);
      case "/" -> last.low > 0 || last.high < 0 ? first.combine(last, (a, b) -> a / b) : Range.ALL;
      case "ABS" -> Range.of(0, Math.abs(first.low), Math.abs(first.high));
      case "SQRT" -> first.combine(first, (a, b) -> Math.sqrt(a));
      case "POWER" -> first.low >= 0 ? first.combine(last, Math::pow) : Range.ALL;
      case "CAST", Astrometry.NUMBER_OR_NULL -> first;
      // Each gives one of its operands.
      case "CASE", "COALESCE", "GREATEST", "LEAST" ->
          Range.of(
              operands.stream()
                  .flatMapToDouble(range -> DoubleStream.of(range.low, range.high))
                  .toArray());
      default -> Range.ALL;
    };
  }
}
