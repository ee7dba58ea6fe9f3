package dev.skewer.adapter.sql.compile;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.operator.expr.Astrometry;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.MovingPosition;
import dev.skewer.optimizer.function.OwnFunctions;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.rel.JoinCondition;
import java.math.BigDecimal;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.type.SqlTypeUtil;

/**
 * The exact test of a factor whose radius differs from pair to pair, in plain SQL. The factor
 * itself then only narrows the search.
 */
record RadiusTests(RexBuilder builder) {
  /** The distance between the two ends of a sphere's axes, in degrees or in metres. */
  RexNode distance(List<JoinCondition.Key> axes, boolean onSky) {
    return builder.makeCall(
        onSky ? SkewerOperators.SKY_DISTANCE : SkewerOperators.EARTH_DISTANCE,
        axes.get(0).left(),
        axes.get(1).left(),
        axes.get(0).right(),
        axes.get(1).right());
  }

  /** A radius that is NaN would be greater than every distance, so it is taken as NULL. */
  RexNode checked(RexNode radius) {
    return SqlTypeUtil.isApproximateNumeric(radius.getType())
        ? builder.makeCall(OwnFunctions.get(Astrometry.NUMBER_OR_NULL), radius)
        : radius;
  }

  /**
   * {@code perUnit} is the radius's units in a degree for SKY, and the metres in one of them for
   * EARTH.
   */
  RexNode within(Factor factor, List<JoinCondition.Key> axes, RexNode radius, double perUnit) {
    if (factor instanceof Factor.Cap cap) {
      RexNode size = MovingPosition.asDouble(radius, builder);
      boolean onSky = cap.perDegree() == 1;
      return atMost(
          distance(axes, onSky),
          builder.makeCall(
              onSky ? SqlStdOperatorTable.DIVIDE : SqlStdOperatorTable.MULTIPLY,
              size,
              number(perUnit)));
    }
    // Exact numbers stay exact, so that the border is.
    boolean exact =
        SqlTypeUtil.isExactNumeric(radius.getType())
            && axes.stream().noneMatch(axis -> axis.commonType().isFloating());
    UnaryOperator<RexNode> typed =
        node ->
            builder.ensureType(
                CalciteTypes.relType(
                    builder.getTypeFactory(), exact ? ColumnType.NUMERIC : ColumnType.DOUBLE, true),
                node,
                false);
    List<RexNode> offsets =
        axes.stream()
            .map(
                axis ->
                    builder.makeCall(
                        SqlStdOperatorTable.MINUS,
                        typed.apply(axis.right()),
                        typed.apply(axis.left())))
            .toList();
    RexNode size = typed.apply(radius);
    if (!(factor instanceof Factor.Ball ball)) {
      return atMost(
          sum(
              IntStream.rangeClosed(1, offsets.size())
                  .mapToObj(end -> abs(sum(offsets.stream().limit(end))))),
          size);
    } else if (ball.p() == Double.POSITIVE_INFINITY) {
      return RexUtil.composeConjunction(
          builder, offsets.stream().map(offset -> atMost(abs(offset), size)).toList());
    } else if (ball.p() == 2 && !exact) {
      return atMost(
          builder.makeCall(
              OwnFunctions.get("POWER"),
              sum(offsets.stream().map(offset -> power(offset, 2))),
              number(0.5)),
          size);
    }
    return builder.makeCall(
        SqlStdOperatorTable.AND,
        atMost(number(0), size),
        atMost(
            sum(offsets.stream().map(offset -> power(abs(offset), ball.p()))),
            power(size, ball.p())));
  }

  private RexNode power(RexNode base, double exponent) {
    if (exponent == 1 || exponent == 2) {
      return exponent == 1 ? base : builder.makeCall(SqlStdOperatorTable.MULTIPLY, base, base);
    }
    return builder.makeCall(OwnFunctions.get("POWER"), base, number(exponent));
  }

  private RexNode sum(Stream<RexNode> terms) {
    return terms.reduce((a, b) -> builder.makeCall(SqlStdOperatorTable.PLUS, a, b)).orElseThrow();
  }

  private RexNode abs(RexNode number) {
    return builder.makeCall(SqlStdOperatorTable.ABS, number);
  }

  private RexNode atMost(RexNode small, RexNode large) {
    return builder.makeCall(SqlStdOperatorTable.LESS_THAN_OR_EQUAL, small, large);
  }

  RexNode number(double value) {
    return builder.makeApproxLiteral(BigDecimal.valueOf(value));
  }
}
