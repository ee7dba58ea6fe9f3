package dev.skewer.adapter.sql.compile;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SimilarityClause;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.GridErrors;
import dev.skewer.optimizer.rel.GridInput;
import dev.skewer.optimizer.rel.Interpolation;
import dev.skewer.optimizer.rel.RexText;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Makes an {@link Interpolation} of a join. Each conjunct of ON becomes one of three things: an
 * equality with a column of the grid gives an axis, a condition on one dimension picks its steps,
 * and anything else is tested on the sampled row.
 */
final class InterpolationBinder {
  /** Each doubles the cells around a point. */
  private static final int MAX_SPREAD_AXES = 6;

  private final SimilarityClause.Interpolate clause;
  private final RelNode left;
  private final RelNode right;
  private final GridInput grid;
  private final BatchTable table;
  private final RexBuilder builder;
  private final int width;

  /** The left side's columns, and then each coordinate that is not one of them. */
  private final List<RexNode> points;

  private final List<Interpolation.Key> keys = new ArrayList<>();
  private final List<RexNode> onSteps = new ArrayList<>();
  private final List<RexNode> rest = new ArrayList<>();

  private InterpolationBinder(
      SimilarityClause.Interpolate clause, RelNode left, RelNode right, GridInput grid) {
    this.clause = clause;
    this.left = left;
    this.right = right;
    this.grid = grid;
    this.table = grid.scan().source();
    this.builder = left.getCluster().getRexBuilder();
    this.width = left.getRowType().getFieldCount();
    this.points = new ArrayList<>(builder.identityProjects(left.getRowType()));
  }

  static RelNode bind(
      SimilarityClause.Interpolate clause,
      RelNode left,
      RelNode right,
      List<RexNode> conjuncts,
      JoinRelType type) {
    GridInput grid = GridInput.of(right);
    if (type.generatesNullsOnLeft()) {
      throw SqlState.NOT_SUPPORTED.error(
          "INTERPOLATE gives values to the left side's rows, so its join cannot be RIGHT or FULL");
    } else if (!RelOptUtil.getVariablesUsed(left).isEmpty()
        || conjuncts.stream().anyMatch(RexUtil::containsCorrelation)) {
      throw SqlState.NOT_SUPPORTED.error("a SIMILARITY JOIN cannot depend on an outer query's row");
    } else if (grid == null) {
      throw SqlState.NOT_SUPPORTED.error(
          "the right side of INTERPOLATE must be one gridded file or array, which may be filtered and have computed columns, but no subqueries; store anything else first, with CREATE ARRAY");
    } else if (grid.scan().source().dimensions().isEmpty()) {
      throw SqlState.WRONG_KIND.error(
          "%s has no dimensions, so INTERPOLATE cannot sample it; put the grid on the right side, or make an array of this with CREATE ARRAY",
          grid.scan().source().title());
    }
    InterpolationBinder binder = new InterpolationBinder(clause, left, right, grid);
    conjuncts.forEach(binder::add);
    binder.checkAxes();
    return binder.build(type == JoinRelType.LEFT);
  }

  private void add(RexNode conjunct) {
    for (int first = 0; first < 2 && conjunct.isA(SqlKind.EQUALS); first++) {
      RexNode point = ((RexCall) conjunct).getOperands().get(first);
      RexNode cell = ((RexCall) conjunct).getOperands().get(1 - first);
      ImmutableBitSet used = RelOptUtil.InputFinder.bits(point);
      if (used.length() <= width && isOfGrid(cell)) {
        int column = grid.tableColumn(overScan(cell));
        if (!used.isEmpty() || table.dimensions().contains(column)) {
          addAxis(point, column, cell);
          return;
        }
      }
    }
    if (isOfGrid(conjunct) && grid.soleDimension(overScan(conjunct)) >= 0) {
      onSteps.add(RexUtil.shift(conjunct, -width));
    } else {
      rest.add(conjunct);
    }
  }

  private boolean isOfGrid(RexNode node) {
    return GridInput.isPlain(node) && RelOptUtil.InputFinder.bits(node).nextSetBit(0) >= width;
  }

  private RexNode overScan(RexNode node) {
    return grid.overScan(RexUtil.shift(node, -width));
  }

  private void addAxis(RexNode point, int column, RexNode cell) {
    ColumnType axis = column < 0 ? ColumnType.VARCHAR : table.fields().get(column).type();
    if (!axis.isInteger() && !axis.isFloating() && !axis.isInstant()) {
      throw GridErrors.notADimension(RexText.of(RexUtil.shift(cell, -width), right), table);
    } else if (keys.stream().anyMatch(key -> key.column() == column)) {
      throw SqlState.INVALID_STATEMENT.error(
          "ON names the dimension %s twice", table.fields().get(column).name());
    }
    ColumnType type =
        axis.isInteger() && CalciteTypes.columnType(point.getType()).isInteger()
            ? ColumnType.BIGINT
            : ColumnType.DOUBLE;
    boolean linear =
        clause.linear()
            && (clause.axes().isEmpty()
                || clause.axes().stream().anyMatch(name -> tableColumn(name) == column));
    RexNode coordinate =
        builder.ensureType(
            CalciteTypes.relType(
                builder.getTypeFactory(), axis.isInstant() ? ColumnType.TIMESTAMP : type, true),
            point,
            true);
    if (!points.contains(coordinate)) {
      points.add(coordinate);
    }
    keys.add(new Interpolation.Key(points.indexOf(coordinate), column, linear));
  }

  private int tableColumn(SqlIdentifier name) {
    int column = Field.indexOf(right.getRowType().getFieldNames(), Iterables.getLast(name.names));
    return column < 0 ? -1 : grid.tableColumn(grid.columns().get(column));
  }

  private void checkAxes() {
    if (keys.isEmpty()) {
      throw SqlState.INVALID_STATEMENT.error(
          "INTERPOLATE needs an equality in ON for at least one dimension; %s",
          GridErrors.dimensionsOf(table));
    }
    for (SqlIdentifier name : clause.axes()) {
      if (keys.stream().noneMatch(key -> key.column() == tableColumn(name))) {
        throw Positions.error(
            name, SqlState.INVALID_STATEMENT, name + " is not among the dimensions that ON names");
      }
    }
    if (keys.stream().filter(key -> clause.linear() ? key.linear() : clause.skipsNulls()).count()
        > MAX_SPREAD_AXES) {
      throw SqlState.LIMIT_EXCEEDED.error(
          "LINEAR and SKIP NULLS take at most %d axes", MAX_SPREAD_AXES);
    }
  }

  private RelNode build(boolean keepsUnmatched) {
    List<String> names = new ArrayList<>(left.getRowType().getFieldNames());
    points
        .subList(width, points.size())
        .forEach(point -> names.add(RexText.of(ColumnOrigins.uncast(point), left)));
    RelNode cells = onSteps.isEmpty() ? right : LogicalFilter.create(right, fitted(onSteps, right));
    RelNode sampled =
        new Interpolation(
            project(left, points, names),
            cells,
            new Interpolation.Terms(
                List.copyOf(keys), clause.linear(), clause.skipsNulls(), keepsUnmatched));
    List<RexNode> columns = new ArrayList<>(builder.identityProjects(sampled.getRowType()));
    columns.subList(width, points.size()).clear();
    List<String> shown =
        Stream.of(left, right).flatMap(side -> side.getRowType().getFieldNames().stream()).toList();
    RelNode joined = project(sampled, columns, shown);
    if (rest.isEmpty()) {
      return joined;
    }
    return keepsUnmatched
        ? withoutFailedMatches(joined, fitted(rest, joined))
        : LogicalFilter.create(joined, fitted(rest, joined));
  }

  /** A point whose one row fails the condition stays, with NULLs. */
  private RelNode withoutFailedMatches(RelNode joined, RexNode condition) {
    if (keys.size() < table.dimensions().size() || !RexUtil.isDeterministic(condition)) {
      throw SqlState.NOT_SUPPORTED.error(
          "where a LEFT join leaves out a dimension, INTERPOLATE takes no other conditions in ON than those on one dimension; put the others in WHERE");
    }
    List<RexNode> columns =
        builder.identityProjects(joined.getRowType()).stream()
            .map(
                column ->
                    ((RexInputRef) column).getIndex() < width
                        ? column
                        : builder.makeCall(
                            SqlStdOperatorTable.CASE,
                            condition,
                            column,
                            builder.makeNullLiteral(column.getType())))
            .toList();
    return project(joined, columns, joined.getRowType().getFieldNames());
  }

  /** The conjuncts as one condition, whose columns can be NULL just where the input's can. */
  private RexNode fitted(List<RexNode> conjuncts, RelNode input) {
    return RexUtil.composeConjunction(
        builder,
        RexUtil.fixUp(builder, conjuncts, RelOptUtil.getFieldTypeList(input.getRowType())));
  }

  private static RelNode project(RelNode input, List<RexNode> columns, List<String> names) {
    return LogicalProject.create(
        input, List.of(), columns, SqlValidatorUtil.uniquify(names, false), Set.of());
  }
}
