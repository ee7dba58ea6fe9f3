package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.DimensionClause;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import dev.skewer.optimizer.metadata.ScanColumn;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.sql.JoinConditionType;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlUnresolvedFunction;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.jspecify.annotations.Nullable;

/**
 * Writes each DIMENSION JOIN out in plain SQL.
 *
 * <pre>
 * a DIMENSION JOIN b       with a (d1, d2, v) and b (d1, w)
 * (SELECT d1, avg(v) AS v FROM a GROUP BY d1) AS a JOIN b USING (d1)
 * </pre>
 *
 * <p>Aggregation starts where the cells lie, so only its results can move. A side that has no other
 * dimensions stays as it is.
 */
final class DimensionJoins extends WithScopes {
  private static final List<String> FOR_ANY_TYPE = List.of("min", "max", "count", "mode");
  private static final List<String> FOR_NUMBERS =
      List.of(
          "avg",
          "sum",
          "median",
          "stddev",
          "stddev_pop",
          "stddev_samp",
          "variance",
          "var_pop",
          "var_samp");

  /** One operand. For an earlier DIMENSION JOIN, only its dimensions are known. */
  private record Side(
      SqlNode written, String title, List<String> dimensions, List<RelDataTypeField> columns) {
    List<String> joinable() {
      return dimensions.isEmpty()
          ? Lists.transform(columns, RelDataTypeField::getName)
          : dimensions;
    }
  }

  private final IdentityHashMap<SqlNode, CommonColumns> joined = new IdentityHashMap<>();

  DimensionJoins(Function<SqlNode, RelNode> compiler) {
    super(compiler);
  }

  @Override
  public @Nullable SqlNode visit(SqlCall call) {
    SqlNode visited = super.visit(call);
    if (visited instanceof SqlSelect select) {
      within(select.getFrom()).forEach(dimensions -> dimensions.qualify(select));
    } else if (visited instanceof SqlOrderBy order && order.query instanceof SqlSelect select) {
      within(select.getFrom()).forEach(dimensions -> dimensions.qualify(order.orderList, select));
    }
    if (!(visited instanceof SqlJoin join
        && join.getCondition() instanceof SqlCall marker
        && marker.getOperator() instanceof DimensionClause clause)) {
      return visited;
    }
    String function = Ascii.toLowerCase(clause.function().getSimple());
    if (!FOR_ANY_TYPE.contains(function) && !FOR_NUMBERS.contains(function)) {
      throw Positions.error(
          clause.function(),
          SqlState.UNKNOWN_OBJECT,
          "AGGREGATE takes one of "
              + String.join(", ", Iterables.concat(FOR_NUMBERS, FOR_ANY_TYPE))
              + ", and not "
              + function);
    }
    Side left = side(join.getLeft());
    Side right = side(join.getRight());
    List<String> keys = keys(marker, clause, left, right);
    SqlParserPos position = marker.getParserPosition();
    SqlNode plain =
        new SqlJoin(
            position,
            reduced(left, keys, clause.function()),
            join.isNaturalNode(),
            join.getJoinTypeNode(),
            reduced(right, keys, clause.function()),
            JoinConditionType.USING.symbol(position),
            names(keys, position));
    joined.put(
        plain,
        new CommonColumns(
            keys,
            key ->
                switch (join.getJoinType()) {
                  case RIGHT -> column(right, key);
                  case FULL ->
                      SqlStdOperatorTable.COALESCE.createCall(
                          key.getParserPosition(), column(left, key), column(right, key));
                  default -> column(left, key);
                }));
    return plain;
  }

  private SqlNode column(Side side, SqlIdentifier key) {
    CommonColumns earlier = joined.get(side.written);
    return earlier != null
        ? earlier.value().apply(key)
        : new SqlIdentifier(
            List.of(requireNonNull(SqlValidatorUtil.alias(side.written)), key.getSimple()),
            key.getParserPosition());
  }

  /** The outermost DIMENSION JOINs of a FROM clause. */
  private Stream<CommonColumns> within(@Nullable SqlNode from) {
    CommonColumns own = joined.get(from);
    return own == null && from instanceof SqlJoin join
        ? Stream.concat(within(join.getLeft()), within(join.getRight()))
        : Stream.ofNullable(own);
  }

  private Side side(SqlNode written) {
    CommonColumns earlier = joined.get(written);
    if (earlier != null) {
      return new Side(written, "the DIMENSION JOIN before it", earlier.names(), List.of());
    }
    String alias = SqlValidatorUtil.alias(written);
    if (alias == null) {
      throw Positions.error(
          written,
          SqlState.NOT_SUPPORTED,
          "this side of DIMENSION JOIN needs a name; make a subquery of it, with an alias");
    }
    String title =
        SqlUtil.stripAs(written) instanceof SqlIdentifier name
            ? Iterables.getLast(name.names)
            : alias;
    SqlParserPos position = written.getParserPosition();
    RelNode rel = compile(Clauses.select(position, List.of(SqlIdentifier.star(position)), written));
    List<RelDataTypeField> columns = rel.getRowType().getFieldList();
    return new Side(
        written,
        title,
        columns.stream()
            .filter(column -> ScanColumn.isDimension(rel, column.getIndex()))
            .map(RelDataTypeField::getName)
            .toList(),
        columns);
  }

  private static List<String> keys(SqlNode where, DimensionClause clause, Side left, Side right) {
    List<String> keys = new ArrayList<>();
    for (SqlIdentifier key : clause.using()) {
      for (Side side : List.of(left, right)) {
        if (!has(side.joinable(), key.getSimple())) {
          throw Positions.error(
              key,
              SqlState.UNKNOWN_COLUMN,
              side.title
                  + " has no "
                  + (side.dimensions.isEmpty() ? "column " : "dimension ")
                  + key
                  + Spelling.hint(key.getSimple(), side.joinable()));
        }
      }
      if (has(keys, key.getSimple())) {
        throw Positions.error(key, SqlState.INVALID_STATEMENT, key + " is named twice");
      }
      keys.add(key.getSimple());
    }
    if (keys.isEmpty()) {
      left.dimensions.stream().filter(name -> has(right.dimensions, name)).forEach(keys::add);
    }
    if (keys.isEmpty()) {
      throw Positions.error(
          where,
          SqlState.INVALID_STATEMENT,
          Text.format(
              "%s (%s) and %s (%s) have no dimension in common; rename one in a subquery, or name a table's columns with USING",
              left.title,
              String.join(", ", left.dimensions),
              right.title,
              String.join(", ", right.dimensions)));
    }
    return keys;
  }

  /** The side with its other dimensions aggregated away, under the name that it had. */
  private static SqlNode reduced(Side side, List<String> keys, SqlIdentifier function) {
    if (side.dimensions.isEmpty() || side.dimensions.size() == keys.size()) {
      return side.written;
    } else if (side.columns.isEmpty()) {
      throw Positions.error(
          side.written,
          SqlState.NOT_SUPPORTED,
          "a chain of DIMENSION JOINs must keep the dimensions of its first; give that one USING ("
              + String.join(", ", keys)
              + ")");
    }
    SqlParserPos position = side.written.getParserPosition();
    SqlNodeList items = new SqlNodeList(position);
    for (RelDataTypeField column : side.columns) {
      String name = column.getName();
      if (has(keys, name)) {
        items.add(Clauses.quoted(name, position));
      } else if (!has(side.dimensions, name)
          && (SqlTypeUtil.isNumeric(column.getType()) || has(FOR_ANY_TYPE, function.getSimple()))) {
        SqlCall call =
            new SqlUnresolvedFunction(
                    function, null, null, null, null, SqlFunctionCategory.USER_DEFINED_FUNCTION)
                .createCall(position, Clauses.quoted(name, position));
        items.add(
            SqlStdOperatorTable.AS.createCall(position, call, Clauses.quoted(name, position)));
      }
    }
    SqlNode alias = Clauses.quoted(requireNonNull(SqlValidatorUtil.alias(side.written)), position);
    SqlSelect grouped = Clauses.select(position, items, side.written);
    grouped.setGroupBy(names(keys, position));
    return SqlStdOperatorTable.AS.createCall(position, grouped, alias);
  }

  private static boolean has(List<String> names, String name) {
    return Field.indexOf(names, name) >= 0;
  }

  private static SqlNodeList names(List<String> names, SqlParserPos position) {
    return new SqlNodeList(
        names.stream().map(name -> Clauses.quoted(name, position)).toList(), position);
  }
}
