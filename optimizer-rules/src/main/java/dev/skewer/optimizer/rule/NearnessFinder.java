package dev.skewer.optimizer.rule;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.function.MovingPosition;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.rel.JoinCondition;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * Recognises the ways in which SQL says that two rows are near:
 *
 * <pre>
 *   sky_distance(a.ra, a.dec, b.ra, b.dec) * 3600 &lt; r      abs(a.x - b.x) &lt;= r
 *   power(a.x - b.x, 2) + power(a.y - b.y, 2) &lt;= r          b.x BETWEEN a.x - 1 AND a.x + 2
 *   sqrt((a.x - b.x) * (a.x - b.x) + ...) &lt;= r              b.x BETWEEN a.start AND a.finish
 * </pre>
 */
final class NearnessFinder {
  /** Covers the rounding of the condition's own arithmetic, even in single precision. */
  private static final double PADDING = 1e-6;

  /** {@code small <= large}, or strictly below. */
  private record Inequality(RexNode small, RexNode large, RexNode conjunct) {}

  /** An expression plus a constant, in the expression's own units. */
  private record Shifted(RexNode base, double by) {}

  private final RexBuilder builder;
  private final int leftCount;
  private final List<Nearness> found = new ArrayList<>();
  private final Map<JoinCondition.Key, Double> lowest = new LinkedHashMap<>();
  private final Map<JoinCondition.Key, Double> highest = new LinkedHashMap<>();

  NearnessFinder(RexBuilder builder, int leftCount) {
    this.builder = builder;
    this.leftCount = leftCount;
  }

  List<Nearness> find(List<RexNode> conjuncts) {
    List<Inequality> inequalities = new ArrayList<>();
    for (RexNode conjunct : Iterables.filter(conjuncts, RexUtil::isDeterministic)) {
      for (RexNode part : RelOptUtil.conjunctions(RexUtil.expandSearch(builder, null, conjunct))) {
        boolean below = part.isA(Set.of(SqlKind.LESS_THAN, SqlKind.LESS_THAN_OR_EQUAL));
        if (below || part.isA(Set.of(SqlKind.GREATER_THAN, SqlKind.GREATER_THAN_OR_EQUAL))) {
          inequalities.add(
              new Inequality(operand(part, below ? 0 : 1), operand(part, below ? 1 : 0), part));
        }
      }
    }
    inequalities.forEach(this::distance);
    inequalities.forEach(this::offset);
    for (JoinCondition.Key axis : Sets.intersection(lowest.keySet(), highest.keySet())) {
      double from = requireNonNull(lowest.get(axis));
      double to = Math.max(from, requireNonNull(highest.get(axis)));
      found.add(
          new Nearness(
              new Factor.Bounds(from - PADDING * Math.abs(from), to + PADDING * Math.abs(to)),
              List.of(axis),
              null,
              null));
    }
    if (found.isEmpty()) {
      inequalities.forEach(lower -> inequalities.forEach(upper -> interval(lower, upper)));
    }
    return found;
  }

  private void distance(Inequality inequality) {
    RexNode measure = uncast(inequality.small);
    double scale = 1;
    for (int i = 0; i < 2 && measure.isA(Set.of(SqlKind.TIMES, SqlKind.DIVIDE)); i++) {
      Double factor = constant(operand(measure, i));
      if (factor != null
          && factor > 0
          && (i == 1 || measure.isA(SqlKind.TIMES))
          && SqlTypeUtil.isApproximateNumeric(measure.getType())) {
        scale = measure.isA(SqlKind.TIMES) ? 1 / factor : factor;
        measure = uncast(operand(measure, 1 - i));
        break;
      }
    }
    if (!(measure instanceof RexCall call) || !SqlTypeUtil.isNumeric(inequality.large.getType())) {
      return;
    }
    Double fixed = constant(inequality.large);
    RexNode radius = fixed == null ? inequality.large : null;
    double size = (fixed == null ? 1 : Math.max(0, fixed)) * scale;
    boolean earth = call.getOperator().equals(SkewerOperators.EARTH_DISTANCE);
    if (earth
        || call.getOperator().equals(SkewerOperators.SKY_DISTANCE)
        || call.getOperator().equals(SkewerOperators.DISTANCE)) {
      boolean exact =
          fixed != null
              && fixed >= 0
              && scale == 1
              && inequality.conjunct.isA(
                  Set.of(SqlKind.LESS_THAN_OR_EQUAL, SqlKind.GREATER_THAN_OR_EQUAL));
      cap(
          call,
          new Factor.Cap(size, earth ? GreatCircle.METRES_PER_DEGREE : 1),
          radius,
          exact ? inequality.conjunct : null);
    } else if (call.getOperator().equals(SqlStdOperatorTable.ABS)) {
      around(difference(operand(call, 0)), size, radius);
    } else if (isPower(call, 0.5) || call.getOperator().equals(SqlStdOperatorTable.SQRT)) {
      squares(operand(call, 0)).forEach(axis -> around(axis, size, radius));
    } else {
      RexNode root =
          radius == null
              ? null
              : builder.makeCall(
                  SqlStdOperatorTable.POWER,
                  builder.makeCall(SqlStdOperatorTable.ABS, radius),
                  builder.makeApproxLiteral(BigDecimal.valueOf(0.5)));
      squares(call).forEach(axis -> around(axis, Math.sqrt(size), root));
    }
  }

  /** {@code exactly} is the conjunct if the cap says just the same. */
  private void cap(
      RexCall distance, Factor.Cap cap, @Nullable RexNode radius, @Nullable RexNode exactly) {
    MovingPosition from =
        MovingPosition.of(operand(distance, 0), operand(distance, 1), leftCount, builder);
    MovingPosition to =
        MovingPosition.of(operand(distance, 2), operand(distance, 3), leftCount, builder);
    JoinCondition.Key longitude = axis(from.longitude(), to.longitude());
    JoinCondition.Key latitude = axis(from.latitude(), to.latitude());
    if (longitude == null
        || latitude == null
        || longitude.left().equals(from.longitude()) != latitude.left().equals(from.latitude())) {
      return;
    }
    List<JoinCondition.Key> axes = List.of(longitude, latitude);
    if (from.drift() == null && to.drift() == null) {
      found.add(
          new Nearness(exactly == null ? cap.scaled(1 + PADDING) : cap, axes, radius, exactly));
      return;
    }
    RexNode size = builder.makeApproxLiteral(BigDecimal.valueOf(cap.radius()));
    RexNode still =
        radius == null
            ? size
            : builder.makeCall(
                SqlStdOperatorTable.MULTIPLY, MovingPosition.asDouble(radius, builder), size);
    found.add(
        new Nearness(
            new Factor.Cap(1 + PADDING, cap.perDegree()),
            axes,
            to.widen(from.widen(still, cap.perDegree(), builder), cap.perDegree(), builder),
            null));
  }

  private void around(JoinCondition.@Nullable Key axis, double size, @Nullable RexNode radius) {
    if (axis != null) {
      found.add(
          new Nearness(
              new Factor.Bounds(-size * (1 + PADDING), size * (1 + PADDING)),
              List.of(axis),
              radius,
              null));
    }
  }

  /** The differences whose squares the expression adds up; none if it is anything else. */
  private List<JoinCondition.Key> squares(RexNode node) {
    RexNode sum = uncast(node);
    if (sum.isA(SqlKind.PLUS)) {
      List<JoinCondition.Key> first = squares(operand(sum, 0));
      List<JoinCondition.Key> second = squares(operand(sum, 1));
      return first.isEmpty() || second.isEmpty()
          ? List.of()
          : Stream.concat(first.stream(), second.stream()).toList();
    }
    boolean square =
        isPower(sum, 2) || (sum.isA(SqlKind.TIMES) && operand(sum, 0).equals(operand(sum, 1)));
    return Stream.ofNullable(square ? difference(operand(sum, 0)) : null).toList();
  }

  private boolean isPower(RexNode node, double exponent) {
    return node instanceof RexCall call
        && call.getOperator().getName().equals("POWER")
        && Double.valueOf(exponent).equals(constant(operand(call, 1)));
  }

  private JoinCondition.@Nullable Key difference(RexNode node) {
    RexNode minus = uncast(node);
    return minus.isA(SqlKind.MINUS)
            && SqlTypeUtil.isNumeric(minus.getType())
            && minus.getType().getSqlTypeName() != SqlTypeName.REAL
        ? axis(operand(minus, 0), operand(minus, 1))
        : null;
  }

  /** Notes a bound on right minus left. */
  private void offset(Inequality inequality) {
    Shifted small = shifted(inequality.small);
    Shifted large = shifted(inequality.large);
    Double floor = constant(inequality.small);
    Double ceiling = constant(inequality.large);
    if (ceiling != null && difference(inequality.small) != null) {
      atMost(operand(uncast(inequality.small), 0), operand(uncast(inequality.small), 1), ceiling);
    } else if (floor != null && difference(inequality.large) != null) {
      atMost(operand(uncast(inequality.large), 1), operand(uncast(inequality.large), 0), -floor);
    } else if ((small.by == 0 || large.by == 0)
        && (SqlTypeUtil.isNumeric(small.base.getType())
            || small.base.getType().getSqlTypeName() == large.base.getType().getSqlTypeName())) {
      atMost(small.base, large.base, large.by - small.by);
    }
  }

  /** Notes that {@code a - b <= limit}. */
  private void atMost(RexNode a, RexNode b, double limit) {
    JoinCondition.Key axis = axis(a, b);
    if (axis != null && axis.right().equals(a)) {
      highest.merge(axis, limit, Math::min);
    } else if (axis != null) {
      lowest.merge(axis, -limit, Math::max);
    }
  }

  private Shifted shifted(RexNode node) {
    RexNode sum = uncast(node);
    SqlTypeName type = sum.getType().getSqlTypeName();
    // Single precision rounds the sum by more than an offset could cover.
    if (!sum.isA(Set.of(SqlKind.PLUS, SqlKind.MINUS))
        || type == SqlTypeName.REAL
        || type == SqlTypeName.TIME) {
      return new Shifted(sum, 0);
    }
    Double by = constant(operand(sum, 1));
    if (operand(sum, 1) instanceof RexLiteral interval
        && !interval.isNull()
        && SqlTypeName.DAY_INTERVAL_TYPES.contains(interval.getTypeName())) {
      long micros = Values.toLong(requireNonNull(ExprTranslator.value(interval)));
      Double days =
          micros % Values.MICROS_PER_DAY == 0
              ? Double.valueOf((double) micros / (double) Values.MICROS_PER_DAY)
              : null;
      by = type == SqlTypeName.TIMESTAMP ? Double.valueOf((double) micros) : days;
    }
    return by == null
        ? new Shifted(sum, 0)
        : new Shifted(uncast(operand(sum, 0)), sum.isA(SqlKind.PLUS) ? by : -by);
  }

  /** {@code start <= x <= finish}, with x on one side and both ends on the other. */
  private void interval(Inequality lower, Inequality upper) {
    RexNode x = uncast(lower.large);
    JoinCondition.Key axis = axis(lower.small, x);
    if (found.isEmpty()
        && axis != null
        && x.equals(uncast(upper.small))
        && axis(upper.large, x) != null
        && SqlTypeUtil.isNumeric(x.getType())) {
      RexNode length =
          builder.makeCall(
              SqlStdOperatorTable.MINUS,
              NearnessRule.clamp(upper.large, builder),
              NearnessRule.clamp(lower.small, builder));
      JoinCondition.Key doubles = axis.as(ColumnType.DOUBLE, builder);
      Factor.Bounds bounds = new Factor.Bounds(0, 1 + PADDING);
      Factor factor = axis.right().equals(x) ? bounds : new Factor.Bounds(-1 - PADDING, 0);
      found.add(new Nearness(factor, List.of(doubles), length, null));
    }
  }

  /** The two expressions as an axis, if they are of different sides and can be subtracted. */
  private JoinCondition.@Nullable Key axis(RexNode a, RexNode b) {
    JoinCondition.Key key =
        JoinCondition.key(
            builder.makeCall(
                builder.getTypeFactory().createSqlType(SqlTypeName.BOOLEAN),
                SqlStdOperatorTable.EQUALS,
                List.of(a, b)),
            leftCount);
    return key != null && (key.commonType().isNumber() || key.commonType().isInstant())
        ? key
        : null;
  }

  private static @Nullable Double constant(RexNode node) {
    return uncast(node) instanceof RexLiteral literal
            && SqlTypeUtil.isNumeric(literal.getType())
            && literal.getValue() instanceof Number number
            && Double.isFinite(number.doubleValue())
        ? number.doubleValue()
        : null;
  }

  /** The expression without casts that keep a number's value, or round it only to a double. */
  private static RexNode uncast(RexNode node) {
    if (!node.isA(SqlKind.CAST)) {
      return node;
    }
    ColumnType to = CalciteTypes.find(node.getType());
    ColumnType from = CalciteTypes.find(operand(node, 0).getType());
    if (to == null || from == null) {
      return node;
    }
    boolean bothExact = from.isNumber() && !from.isFloating() && to.isNumber() && !to.isFloating();
    boolean keeps =
        (from.isNumber() && to.equals(ColumnType.DOUBLE))
            || (bothExact
                && (to.equals(ColumnType.NUMERIC)
                    || (!from.equals(ColumnType.NUMERIC) && to.scale() >= from.scale())))
            || (from.isInstant() && from.equals(to));
    return keeps ? uncast(operand(node, 0)) : node;
  }

  private static RexNode operand(RexNode call, int index) {
    return ((RexCall) call).getOperands().get(index);
  }
}
