package dev.skewer.adapter.sql.compile;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.AngleUnits;
import dev.skewer.node.data.shape.Factor;
import dev.skewer.node.operator.expr.Astrometry;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.function.WithinShape;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;

/**
 * Converts a column whose unit is another angle to degrees, where it stands directly as a position
 * on the sphere: as an axis of SKY or EARTH, or as an argument of their distances and of the other
 * functions of positions.
 */
final class Degrees extends RexShuttle {
  private final RelNode rel;

  /** The rows that a subquery may refer to, by the name under which it does. */
  private final Map<CorrelationId, List<RelNode>> outer;

  private Degrees(RelNode rel, Map<CorrelationId, List<RelNode>> outer) {
    this.rel = rel;
    this.outer = outer;
  }

  static RelNode in(RelNode plan) {
    return in(plan, Map.of());
  }

  private static RelNode in(RelNode rel, Map<CorrelationId, List<RelNode>> around) {
    Map<CorrelationId, List<RelNode>> outer = new HashMap<>(around);
    rel.getVariablesSet().forEach(id -> outer.put(id, rel.getInputs()));
    RelNode converted = rel.accept(new Degrees(rel, outer));
    List<RelNode> inputs = rel.getInputs().stream().map(input -> in(input, outer)).toList();
    return inputs.equals(rel.getInputs())
        ? converted
        : converted.copy(converted.getTraitSet(), inputs);
  }

  @Override
  public RexNode visitSubQuery(RexSubQuery query) {
    RexSubQuery visited = (RexSubQuery) super.visitSubQuery(query);
    RelNode converted = in(visited.rel, outer);
    return converted.equals(visited.rel) ? visited : visited.clone(converted);
  }

  @Override
  public RexNode visitCall(RexCall call) {
    RexCall visited = (RexCall) super.visitCall(call);
    List<RexNode> operands = new ArrayList<>(visited.getOperands());
    positions(visited).forEach(index -> operands.set(index, inDegrees(operands.get(index))));
    return operands.equals(visited.getOperands())
        ? visited
        : visited.clone(visited.getType(), operands);
  }

  /** Which of a call's operands are longitudes and latitudes. */
  private static List<Integer> positions(RexCall call) {
    List<Integer> positions = new ArrayList<>();
    String name = call.getOperator().getName();
    if (call.getOperator() instanceof WithinShape within) {
      int first = 0;
      for (Factor factor : within.shape().factors()) {
        positions.addAll(
            factor instanceof Factor.Cap ? Batch.columnRange(first, first + 4) : List.of());
        first += 2 * factor.width();
      }
    } else if (Set.of(
            SkewerOperators.SKY_DISTANCE, SkewerOperators.DISTANCE, SkewerOperators.EARTH_DISTANCE)
        .contains(call.getOperator())) {
      positions.addAll(Batch.columnRange(0, call.operandCount()));
    } else if (Astrometry.knows(name)
        && call.operandCount() > 1
        && !name.equals(Astrometry.SPEED)) {
      positions.addAll(name.equals("HEALPIX") ? List.of(1, 2) : List.of(0, 1));
    }
    return positions;
  }

  private RexNode inDegrees(RexNode position) {
    double perDegree =
        AngleUnits.perDegree(infoOf(ColumnOrigins.uncast(position)).unit()).orElse(1);
    if (perDegree == 1) {
      return position;
    }
    RexBuilder builder = rel.getCluster().getRexBuilder();
    RelDataType type =
        CalciteTypes.relType(
            builder.getTypeFactory(), ColumnType.DOUBLE, position.getType().isNullable());
    return builder.makeCall(
        type,
        SqlStdOperatorTable.DIVIDE,
        List.of(
            builder.ensureType(type, position, false),
            builder.makeApproxLiteral(BigDecimal.valueOf(perDegree))));
  }

  private ColumnInfo infoOf(RexNode value) {
    if (value instanceof RexFieldAccess access
        && access.getReferenceExpr() instanceof RexCorrelVariable row
        && outer.containsKey(row.id)) {
      return ColumnOrigins.infoOf(outer.get(row.id), access.getField().getIndex());
    }
    return value instanceof RexInputRef column
        ? ColumnOrigins.infoOf(rel.getInputs(), column.getIndex())
        : ColumnInfo.NONE;
  }
}
