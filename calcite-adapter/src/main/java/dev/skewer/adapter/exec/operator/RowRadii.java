package dev.skewer.adapter.exec.operator;

import com.google.common.primitives.Doubles;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.runner.SmallAggregates;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Expr;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.function.WithinShape;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Finds how large a radius that differs from row to row can get, such as {@code 3 * (a.err +
 * b.err)}. The nodes measure the range of each part that reads one side, and interval arithmetic
 * does the rest.
 */
final class RowRadii {
  /** An interval; one that is not known is the whole line. */
  private record Range(double low, double high) {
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

  private final JoinContext join;
  private final RowSource left;
  private final RowSource right;
  private final ExprTranslator translator;

  RowRadii(JoinContext join, RowSource left, RowSource right) {
    this.join = join;
    this.left = left;
    this.right = right;
    this.translator = new ExprTranslator(join.rel().getCluster().getRexBuilder());
  }

  /** The shape with each radius that differs from row to row set to the largest that it can be. */
  Shape runScaling(WithinShape within, List<RexNode> radii) {
    List<Factor> factors = new ArrayList<>(within.shape().factors());
    for (int i = 0; i < radii.size(); i++) {
      double largest = Math.max(0, runRange(radii.get(i)).high);
      join.note("largest radius of any pair: %s", ValueText.format(largest));
      DoubleUnaryOperator scaled = size -> size == 0 ? 0 : size * largest;
      int index = within.scaledFactors().get(i);
      factors.set(
          index,
          factors.get(index) instanceof Factor.Cap cap
              ? new Factor.Cap(scaled.applyAsDouble(cap.radius()), cap.perDegree())
              : new Factor.Bounds(
                  scaled.applyAsDouble(((Factor.Bounds) factors.get(index)).from()),
                  scaled.applyAsDouble(((Factor.Bounds) factors.get(index)).to())));
    }
    return new Shape(factors, within.shape().steps());
  }

  private Range runRange(RexNode node) {
    ImmutableBitSet columns = RelOptUtil.InputFinder.bits(node);
    int leftCount = left.types().size();
    if (!SqlTypeUtil.isNumeric(node.getType()) || !translator.canTranslate(node)) {
      return Range.ALL;
    } else if (columns.length() <= leftCount || columns.nextSetBit(0) >= leftCount) {
      return columns.length() <= leftCount
          ? runMeasurement(left, node)
          : runMeasurement(right, RexUtil.shift(node, -leftCount));
    }
    RexCall call = (RexCall) node;
    List<Range> operands = call.getOperands().stream().map(this::runRange).toList();
    Range first = operands.get(0);
    Range last = operands.get(operands.size() - 1);
    Range result =
        switch (call.getOperator().getName()) {
          case "+" -> first.combine(last, Double::sum);
          case "-" ->
              operands.size() == 2
                  ? first.combine(last, (a, b) -> a - b)
                  : Range.of(-first.low, -first.high);
          case "*" -> first.combine(last, (a, b) -> a * b);
          case "/" ->
              last.low > 0 || last.high < 0 ? first.combine(last, (a, b) -> a / b) : Range.ALL;
          case "ABS" -> Range.of(0, Math.abs(first.low), Math.abs(first.high));
          case "SQRT" -> first.combine(first, (a, b) -> Math.sqrt(a));
          case "POWER" -> first.low >= 0 ? first.combine(last, Math::pow) : Range.ALL;
          case "CAST" -> first;
          // Each gives one of its operands. The conditions of a CASE are not numbers, and are left
          // out.
          case "CASE", "COALESCE", "GREATEST", "LEAST" ->
              Range.of(
                  IntStream.range(0, operands.size())
                      .filter(i -> SqlTypeUtil.isNumeric(call.getOperands().get(i).getType()))
                      .mapToObj(operands::get)
                      .flatMapToDouble(range -> DoubleStream.of(range.low, range.high))
                      .toArray());
          default -> Range.ALL;
        };
    // A result with fewer digits may be rounded either way.
    double step =
        SqlTypeUtil.isExactNumeric(node.getType()) && call.isA(Set.of(SqlKind.CAST, SqlKind.DIVIDE))
            ? Math.pow(10, -node.getType().getScale())
            : 0;
    return Range.of(result.low - step, result.high + step);
  }

  private Range runMeasurement(RowSource side, RexNode node) {
    Expr value = translator.translate(node).castTo(ColumnType.DOUBLE);
    if (RexUtil.isConstant(node)) {
      return Evaluator.constant(value) instanceof Double constant
          ? Range.of(constant)
          : Range.of(0);
    }
    Batch extremes =
        SmallAggregates.runExtremes(join.runner(), side.project(List.of(value)), List.of(0));
    return extremes.column(0).isNull(0)
        ? Range.of(0)
        : Range.of(extremes.column(0).doubles()[0], extremes.column(1).doubles()[0]);
  }
}
