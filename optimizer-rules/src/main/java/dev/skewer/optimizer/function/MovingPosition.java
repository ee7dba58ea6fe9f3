package dev.skewer.optimizer.function;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.Astrometry;
import dev.skewer.node.operator.expr.CalciteTypes;
import java.math.BigDecimal;
import java.util.List;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * A position that one side's proper motion has carried to the other side's epoch, as in {@code
 * pm_ra(a.ra, a.dec, a.pmra, a.pmdec, b.epoch - 2016)}. It reads both sides, so it cannot be an
 * axis of a join. But where it started can, if the radius is widened by how far it may have gone.
 *
 * @param drift that distance in degrees, or null if the position reads one side and so is taken as
 *     it is
 */
public record MovingPosition(RexNode longitude, RexNode latitude, @Nullable RexNode drift) {
  public static MovingPosition of(
      RexNode longitude, RexNode latitude, int leftWidth, RexBuilder builder) {
    if (!(isMoved(longitude, leftWidth)
        && latitude instanceof RexCall other
        && other.getOperator().getName().equals("PM_DEC")
        && ((RexCall) longitude).getOperator().getName().equals("PM_RA")
        && other.getOperands().equals(((RexCall) longitude).getOperands()))) {
      return new MovingPosition(longitude, latitude, null);
    }
    List<RexNode> given = other.getOperands();
    RexNode years = builder.makeCall(SqlStdOperatorTable.ABS, asDouble(given.get(4), builder));
    RexNode speed =
        builder.makeCall(OwnFunctions.get(Astrometry.SPEED), given.get(2), given.get(3));
    return new MovingPosition(
        given.get(0), given.get(1), builder.makeCall(SqlStdOperatorTable.MULTIPLY, speed, years));
  }

  /** Whether it is a call of pm_ra or pm_dec that reads both sides. */
  public static boolean isMoved(RexNode node, int leftWidth) {
    ImmutableBitSet columns = RelOptUtil.InputFinder.bits(node);
    return node instanceof RexCall call
        && call.getOperator().getName().matches("PM_RA|PM_DEC")
        && columns.length() > leftWidth
        && columns.nextSetBit(0) < leftWidth;
  }

  /** A radius that has this many units to the degree, widened by the drift. */
  public RexNode widen(RexNode radius, double perDegree, RexBuilder builder) {
    return drift == null
        ? radius
        : builder.makeCall(
            SqlStdOperatorTable.PLUS,
            asDouble(radius, builder),
            builder.makeCall(
                SqlStdOperatorTable.MULTIPLY,
                drift,
                builder.makeApproxLiteral(BigDecimal.valueOf(perDegree))));
  }

  public static RexNode asDouble(RexNode number, RexBuilder builder) {
    return builder.ensureType(
        CalciteTypes.relType(
            builder.getTypeFactory(), ColumnType.DOUBLE, number.getType().isNullable()),
        number,
        true);
  }
}
