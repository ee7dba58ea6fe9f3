package dev.skewer.optimizer.rel;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import java.util.List;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.jspecify.annotations.Nullable;

/**
 * The right side of an {@link Interpolation}: a grid, with filters and projections folded into
 * expressions over its scan.
 */
public record GridInput(BatchScan scan, List<RexNode> conditions, List<RexNode> columns) {
  /** Null if the plan is anything else than such steps over one scan. */
  public static @Nullable GridInput of(RelNode plan) {
    RelNode rel = plan.stripped();
    if (rel instanceof BatchScan scan) {
      return new GridInput(
          scan,
          List.of(),
          List.copyOf(scan.getCluster().getRexBuilder().identityProjects(scan.getRowType())));
    }
    GridInput below = rel instanceof Filter || rel instanceof Project ? of(rel.getInput(0)) : null;
    if (below == null) {
      return null;
    } else if (rel instanceof Filter filter) {
      return isPlain(filter.getCondition())
          ? new GridInput(
              below.scan,
              Stream.concat(
                      below.conditions.stream(),
                      RelOptUtil.conjunctions(below.overScan(filter.getCondition())).stream())
                  .toList(),
              below.columns)
          : null;
    }
    List<RexNode> columns = ((Project) rel).getProjects();
    return columns.stream().allMatch(GridInput::isPlain)
        ? new GridInput(
            below.scan, below.conditions, columns.stream().map(below::overScan).toList())
        : null;
  }

  /** Whether an expression depends on one cell alone. */
  public static boolean isPlain(RexNode node) {
    return RexUtil.isDeterministic(node)
        && !RexOver.containsOver(node)
        && RexUtil.SubQueryFinder.find(node) == null
        && !RexUtil.containsCorrelation(node);
  }

  /** An expression over this input's columns, as one over the scan's. */
  public RexNode overScan(RexNode node) {
    return node.accept(
        new RexShuttle() {
          @Override
          public RexNode visitInputRef(RexInputRef column) {
            return columns.get(column.getIndex());
          }
        });
  }

  /** The table's column that an expression over the scan passes on, perhaps widened; else -1. */
  public int tableColumn(RexNode node) {
    if (node instanceof RexInputRef column) {
      return scan.columns().get(column.getIndex());
    } else if (!node.isA(SqlKind.CAST)) {
      return -1;
    }
    RexNode operand = ((RexCall) node).getOperands().get(0);
    ColumnType from = CalciteTypes.find(operand.getType());
    ColumnType to = CalciteTypes.find(node.getType());
    boolean widens =
        from != null
            && to != null
            && ((from.isNumber() && to.isNumber()) || (from.isInstant() && to.isInstant()))
            && (to.equals(ColumnType.DOUBLE) || from.commonWith(to).equals(to));
    return widens ? tableColumn(operand) : -1;
  }

  /**
   * The dimension, by its place, that alone decides an expression over the scan; else -1. An axis
   * of texts is known by its labels as well as by their count.
   */
  public int soleDimension(RexNode node) {
    List<Integer> dimensions = scan.source().dimensions();
    List<Integer> used =
        RelOptUtil.InputFinder.bits(node).asList().stream()
            .map(scan.columns()::get)
            .map(
                column ->
                    column < dimensions.size() && scan.source().axisColumn(column) == column
                        ? column
                        : dimensions.indexOf(column))
            .distinct()
            .toList();
    return used.size() == 1 ? used.get(0) : -1;
  }
}
