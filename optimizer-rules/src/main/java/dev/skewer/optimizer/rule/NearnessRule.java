package dev.skewer.optimizer.rule;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.Shape;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.metadata.DimensionOrigin;
import dev.skewer.optimizer.rel.JoinCondition;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.tools.RelBuilder;

/**
 * Gives a join in plain SQL the similarity operator, if its condition says that the sides are near.
 *
 * <pre>
 *   Join(abs(a.x - b.x) &lt;= r)   becomes   Join(WithinShape(a.x, b.x) AND abs(a.x - b.x) &lt;= r)
 * </pre>
 *
 * <p>The shape holds every pair that the condition accepts, and the condition stays to decide, so
 * the answer is the same. It declines where equalities are likely to narrow the search more.
 */
final class NearnessRule extends PlainRule<LogicalJoin> {
  /**
   * Beyond this, doubles count as equal: NaN and infinity compare in SQL, but have no place in
   * space.
   */
  private static final double FAR = 1e300;

  NearnessRule() {
    super(LogicalJoin.class);
  }

  @Override
  List<RelNode> alternatives(LogicalJoin join, RelBuilder relBuilder) {
    JoinCondition condition = JoinCondition.of(join);
    ExprTranslator translator = new ExprTranslator(relBuilder.getRexBuilder());
    if (condition.shape() != null
        || !condition.rest().stream().allMatch(translator::canTranslate)) {
      return List.of();
    }
    RexBuilder builder = relBuilder.getRexBuilder();
    List<Nearness> found =
        new NearnessFinder(builder, join.getLeft().getRowType().getFieldCount())
            .find(condition.rest());
    boolean wholeKeys = condition.keys().stream().allMatch(NearnessRule::isWhole);
    if (found.isEmpty()
        || (!condition.keys().isEmpty()
            && found.stream()
                .noneMatch(
                    near ->
                        near.factor() instanceof Factor.Cap
                            || (wholeKeys && near.radius() == null)))) {
      return List.of();
    }
    List<Nearness> factors = new ArrayList<>(found);
    condition.keys().stream()
        .filter(NearnessRule::isWhole)
        .forEach(
            key -> factors.add(new Nearness(new Factor.Bounds(0, 0), List.of(key), null, null)));
    List<JoinCondition.Key> axes =
        factors.stream()
            .flatMap(
                near ->
                    near.axes().stream()
                        .map(key -> axis(join, key, near.factor() instanceof Factor.Cap, builder)))
            .toList();
    Shape shape =
        new Shape(
            factors.stream().map(Nearness::factor).toList(),
            axes.stream()
                .map(axis -> Math.pow(10, CalciteTypes.columnType(axis.left().getType()).scale()))
                .toList());
    List<Integer> scaled =
        IntStream.range(0, factors.size())
            .filter(f -> factors.get(f).radius() != null)
            .boxed()
            .toList();
    List<RexNode> rest = new ArrayList<>(RelOptUtil.conjunctions(join.getCondition()));
    found.forEach(near -> rest.remove(near.replaces()));
    WithinShape within =
        new WithinShape(
            shape,
            scaled,
            null,
            found.stream().map(Nearness::text).collect(Collectors.joining(" * ")));
    List<RexNode> radii =
        scaled.stream().map(f -> requireNonNull(factors.get(f).radius())).toList();
    RexNode on = new JoinCondition(axes, within, radii, rest).toRex(builder);
    return List.of(
        join.copy(
            join.getTraitSet(), on, join.getLeft(), join.getRight(), join.getJoinType(), false));
  }

  private static boolean isWhole(JoinCondition.Key key) {
    return !key.nullsMatch() && key.commonType().layout() == ColumnType.Layout.LONGS;
  }

  private static JoinCondition.Key axis(
      Join join, JoinCondition.Key key, boolean onSphere, RexBuilder builder) {
    JoinCondition.Key typed =
        key.as(
            onSphere || key.commonType().layout() != ColumnType.Layout.LONGS
                ? ColumnType.DOUBLE
                : key.commonType(),
            builder);
    return onSphere || !typed.commonType().isFloating()
        ? typed
        : new JoinCondition.Key(
            finite(join, typed.left(), builder), finite(join, typed.right(), builder), false);
  }

  private static RexNode finite(Join join, RexNode coordinate, RexBuilder builder) {
    return coordinate instanceof RexInputRef column
            && DimensionOrigin.of(join, column.getIndex()) != null
        ? coordinate
        : clamp(coordinate, builder);
  }

  /** The number as a finite DOUBLE, in the same order as before and no further from any other. */
  static RexNode clamp(RexNode number, RexBuilder builder) {
    RelDataType type = CalciteTypes.relType(builder.getTypeFactory(), ColumnType.DOUBLE, true);
    RexNode value = builder.makeAbstractCast(type, number, false);
    RexNode far = builder.makeApproxLiteral(BigDecimal.valueOf(FAR));
    RexNode farBelow = builder.makeApproxLiteral(BigDecimal.valueOf(-FAR));
    return builder.makeCall(
        type,
        SqlStdOperatorTable.CASE,
        List.of(
            builder.makeCall(SqlStdOperatorTable.GREATER_THAN, value, far),
            far,
            builder.makeCall(SqlStdOperatorTable.LESS_THAN, value, farBelow),
            farBelow,
            value));
  }
}
