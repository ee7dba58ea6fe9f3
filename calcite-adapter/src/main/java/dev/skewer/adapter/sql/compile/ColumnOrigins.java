package dev.skewer.adapter.sql.compile;

import dev.skewer.node.data.column.ColumnInfo;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.shape.AngleUnits;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.rel.Asof;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.Once;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.rel.BiRel;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;

/** Follows a column of a logical plan back to its table, for its unit, description and UCD. */
final class ColumnOrigins {
  private ColumnOrigins() {}

  /**
   * Nothing is known of a column whose values have been changed on the way, except that a distance
   * has its unit.
   */
  static ColumnInfo infoOf(RelNode rel, int column) {
    if (rel instanceof BatchScan scan) {
      return scan.source().fields().get(scan.columns().get(column)).info();
    } else if (rel instanceof Project project) {
      RexNode value = uncast(project.getProjects().get(column));
      return value instanceof RexInputRef input
          ? infoOf(project.getInput(), input.getIndex())
          : ColumnInfo.NONE.withUnit(unitOfDistance(value));
    } else if (rel instanceof Aggregate aggregate) {
      return column < aggregate.getGroupCount()
          ? infoOf(aggregate.getInput(), aggregate.getGroupSet().nth(column))
          : ColumnInfo.NONE;
    } else if (rel instanceof SetOp) {
      return rel.getInputs().stream()
          .map(input -> infoOf(input, column))
          .reduce(ColumnOrigins::common)
          .orElseThrow();
    }
    return rel instanceof BiRel || keepsColumns(rel)
        ? infoOf(rel.getInputs(), column)
        : ColumnInfo.NONE;
  }

  /**
   * The unit of a distance on the sphere, perhaps scaled to another usual one; otherwise an empty
   * text.
   */
  private static String unitOfDistance(RexNode value) {
    RexNode distance = value;
    double scale = 1;
    if (value instanceof RexCall call && call.isA(Set.of(SqlKind.TIMES, SqlKind.DIVIDE))) {
      int number =
          call.isA(SqlKind.TIMES) && uncast(call.getOperands().get(0)) instanceof RexLiteral
              ? 0
              : 1;
      double by =
          uncast(call.getOperands().get(number)) instanceof RexLiteral literal
                  && literal.getValue() instanceof Number given
              ? given.doubleValue()
              : Double.NaN;
      distance = call.getOperands().get(1 - number);
      scale = call.isA(SqlKind.TIMES) ? by : 1 / by;
    }
    Map<Double, String> units =
        switch (distance instanceof RexCall call ? call.getOperator().getName() : "") {
          case "SKY_DISTANCE", "DISTANCE" ->
              Map.of(1.0, "deg", 60.0, "arcmin", 3600.0, "arcsec", 3.6e6, "mas");
          case "EARTH_DISTANCE" -> Map.of(1.0, "m", 0.001, "km");
          default -> Map.of();
        };
    return units.getOrDefault(scale, "");
  }

  /** Whether the operator has just the columns of its one input. */
  static boolean keepsColumns(RelNode rel) {
    return rel instanceof Filter
        || rel instanceof Sort
        || rel instanceof Fence
        || rel instanceof Once
        || rel instanceof Asof;
  }

  /** For a column of these inputs, numbered through all of them. */
  static ColumnInfo infoOf(List<RelNode> inputs, int column) {
    int width = inputs.get(0).getRowType().getFieldCount();
    return column < width
        ? infoOf(inputs.get(0), column)
        : infoOf(inputs.subList(1, inputs.size()), column - width);
  }

  /** Without the casts between numbers that keep their values. */
  static RexNode uncast(RexNode node) {
    if (!node.isA(SqlKind.CAST)) {
      return node;
    }
    RexNode value = ((RexCall) node).getOperands().get(0);
    ColumnType from = CalciteTypes.find(value.getType());
    ColumnType to = CalciteTypes.find(node.getType());
    boolean keeps =
        from != null
            && to != null
            && (from.equals(to)
                || (from.isNumber()
                    && (to.isFloating() || (to.isNumber() && from.commonWith(to).equals(to)))));
    return keeps ? uncast(value) : node;
  }

  private static ColumnInfo common(ColumnInfo first, ColumnInfo second) {
    boolean alike =
        first.unit().isEmpty() == second.unit().isEmpty()
            && !AngleUnits.disagree(first.unit(), second.unit());
    return alike ? first.withUnsigned(first.unsigned() && second.unsigned()) : ColumnInfo.NONE;
  }
}
