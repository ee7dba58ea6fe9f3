package dev.skewer.optimizer.rule;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.Multimaps;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.SortKey;
import dev.skewer.node.protocol.Windowing;
import dev.skewer.optimizer.function.AggregateFunctions;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.BatchWindow;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexFieldCollation;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.rex.RexWindow;
import org.apache.calcite.rex.RexWindowBound;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.jspecify.annotations.Nullable;

/**
 * Takes the window functions out of a projection, one operator for each PARTITION BY and ORDER BY.
 *
 * <pre>
 * Project(x - avg(x + 1) OVER w)   becomes   Project(x - a, Window(avg(y) AS a, Project(x, x + 1 AS y)))
 * </pre>
 *
 * <p>No window drops or adds a row, so they can be computed in any order.
 */
final class WindowPlanner {
  private record Order(List<Integer> partition, List<SortKey> keys) {}

  private final RexBuilder builder;
  private final ExprTranslator translator;
  private final List<RexNode> columns;

  private WindowPlanner(RelNode input) {
    builder = input.getCluster().getRexBuilder();
    translator = new ExprTranslator(builder);
    columns = new ArrayList<>(builder.identityProjects(input.getRowType()));
  }

  static RelNode apply(RelNode node) {
    RelNode rel = BatchRel.withInputs(node, WindowPlanner::apply);
    return rel instanceof Project project && project.containsOver()
        ? new WindowPlanner(project.getInput()).split(project)
        : rel;
  }

  private RelNode split(Project project) {
    Set<RexOver> functions = new LinkedHashSet<>();
    project.accept(
        replacing(
            over -> {
              functions.add(over);
              return over;
            }));
    functions.forEach(WindowPlanner::check);
    Map<RexOver, Windowing.Call> calls = Maps.toMap(functions, this::call);
    ImmutableListMultimap<Order, RexOver> byOrder =
        Multimaps.index(functions, over -> order(over.getWindow()));
    List<String> labels =
        IntStream.range(0, columns.size()).mapToObj(column -> "$" + column).toList();
    RelNode rel =
        LogicalProject.create(
            project.getInput(),
            List.of(),
            columns,
            SqlValidatorUtil.uniquify(labels, true),
            Set.of());
    Map<RexOver, RexNode> results = new HashMap<>();
    for (Order order : byOrder.keySet()) {
      RelDataTypeFactory.Builder row =
          builder.getTypeFactory().builder().addAll(rel.getRowType().getFieldList());
      for (RexOver over : byOrder.get(order)) {
        results.put(over, new RexInputRef(row.getFieldCount(), over.getType()));
        row.add(Ascii.toLowerCase(over.getOperator().getName()), over.getType());
      }
      List<Windowing.Call> own =
          byOrder.get(order).stream().map(over -> requireNonNull(calls.get(over))).toList();
      Windowing windowing =
          new Windowing(order.partition, order.keys, own, CalciteTypes.columnTypes(rel));
      rel = new BatchWindow(rel, windowing, row.uniquify().build());
    }
    return project.copy(
        project.getTraitSet(),
        rel,
        replacing(over -> requireNonNull(results.get(over))).apply(project.getProjects()),
        project.getRowType());
  }

  private static void check(RexOver over) {
    if (over.isDistinct()) {
      throw SqlState.NOT_SUPPORTED.error("a window function cannot take DISTINCT");
    } else if (kind(over) == Windowing.Kind.AGGREGATE && aggregate(over) == null) {
      throw SqlState.NOT_SUPPORTED.error(
          "%s is not supported over a window, or for these types", over.getOperator().getName());
    }
  }

  private Order order(RexWindow window) {
    List<Integer> partition = window.partitionKeys.stream().map(this::column).toList();
    List<SortKey> keys = new ArrayList<>();
    for (RexFieldCollation key : window.orderKeys) {
      boolean nullsFirst = key.getNullDirection() == RelFieldCollation.NullDirection.FIRST;
      keys.add(new SortKey(column(key.getKey()), key.getDirection().isDescending(), nullsFirst));
    }
    return new Order(partition, keys);
  }

  private Windowing.Call call(RexOver over) {
    Windowing.Kind kind = kind(over);
    List<RexNode> operands = new ArrayList<>(over.getOperands());
    if (kind != Windowing.Kind.AGGREGATE) {
      int count = kind == Windowing.Kind.NTILE ? 0 : 1;
      for (int i = 0; i < operands.size(); i++) {
        RelDataType wanted =
            i == count
                ? builder.getTypeFactory().createSqlType(SqlTypeName.BIGINT)
                : over.getType();
        operands.set(i, builder.ensureType(wanted, operands.get(i), true));
      }
    }
    RexWindow window = over.getWindow();
    return new Windowing.Call(
        kind,
        aggregate(over),
        operands.stream().map(this::column).toList(),
        over.ignoreNulls(),
        bound(window.getLowerBound(), window),
        bound(window.getUpperBound(), window),
        Windowing.Exclusion.valueOf(window.getExclude().name().replace("EXCLUDE_", "")),
        CalciteTypes.columnType(over.getType()));
  }

  private Windowing.Bound bound(RexWindowBound bound, RexWindow window) {
    int sign = bound.isPreceding() ? -1 : 1;
    if (bound.isUnbounded()) {
      return new Windowing.RowsAway(sign * Long.MAX_VALUE);
    } else if (bound.isCurrentRow()) {
      return window.isRows() ? new Windowing.RowsAway(0) : new Windowing.Peers();
    }
    RexNode offset = requireNonNull(bound.getOffset());
    boolean inGroups =
        offset instanceof RexCall marker && marker.getOperator().equals(SkewerOperators.GROUPS);
    offset = inGroups ? ((RexCall) offset).getOperands().get(0) : offset;
    if (!RexUtil.isConstant(offset) || ExprTranslator.hasParameter(offset)) {
      throw SqlState.NOT_SUPPORTED.error("the bounds of a window's frame must be constants");
    } else if (window.isRows()) {
      Object rows = Evaluator.constant(translator.translate(offset).castTo(ColumnType.BIGINT));
      if (!(rows instanceof Long count) || count < 0) {
        throw SqlState.BAD_ARGUMENT.error(
            "the bounds of a window's frame cannot be negative or NULL");
      }
      return inGroups
          ? new Windowing.GroupsAway(sign * count)
          : new Windowing.RowsAway(sign * count);
    }
    RexFieldCollation order = window.orderKeys.get(0);
    RexNode key = widened(new RexInputRef(column(order.getKey()), order.getKey().getType()));
    SqlOperator step =
        bound.isPreceding() == order.getDirection().isDescending()
            ? SqlStdOperatorTable.PLUS
            : SqlStdOperatorTable.MINUS;
    List<Expr> compared =
        ((Expr.Call)
                translator.translate(
                    builder.makeCall(
                        SqlStdOperatorTable.LESS_THAN, key, builder.makeCall(step, key, offset))))
            .arguments();
    return new Windowing.ValueAway(compared.get(0), compared.get(1));
  }

  /** Widens the key, so that adding an offset neither overflows nor rounds. */
  private RexNode widened(RexNode key) {
    RelDataTypeFactory types = builder.getTypeFactory();
    if (SqlTypeUtil.isIntType(key.getType())) {
      return builder.ensureType(types.createSqlType(SqlTypeName.DECIMAL, 20, 0), key, true);
    }
    return SqlTypeUtil.isDatetime(key.getType())
        ? builder.ensureType(types.createSqlType(SqlTypeName.TIMESTAMP), key, true)
        : key;
  }

  private int column(RexNode node) {
    if (!columns.contains(node)) {
      columns.add(node);
    }
    return columns.indexOf(node);
  }

  private static Windowing.Kind kind(RexOver over) {
    return Enums.getIfPresent(Windowing.Kind.class, over.getOperator().getName())
        .or(Windowing.Kind.AGGREGATE);
  }

  private static Aggregation.@Nullable Kind aggregate(RexOver over) {
    Aggregation.Kind kind =
        AggregateFunctions.kind(over.getOperator(), RexUtil.types(over.getOperands()));
    return kind == null ? null : kind.ignoringNulls(over.ignoreNulls());
  }

  private static RexShuttle replacing(Function<RexOver, RexNode> replacement) {
    return new RexShuttle() {
      @Override
      public RexNode visitOver(RexOver over) {
        return replacement.apply(over);
      }
    };
  }
}
