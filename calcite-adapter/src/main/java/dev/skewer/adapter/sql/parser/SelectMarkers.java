package dev.skewer.adapter.sql.parser;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.List;
import org.apache.calcite.sql.SqlBasicFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlSelectKeyword;
import org.apache.calcite.sql.SqlWindow;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.jspecify.annotations.Nullable;

/**
 * Carries the clauses for which Calcite's SELECT has no place, until they are written out in plain
 * SQL.
 */
public final class SelectMarkers {
  /** The only key of GROUP BY ALL. */
  public static final SqlOperator ALL_KEYS = marker("ALL");

  /** Stands as the QUALIFY of a SELECT DISTINCT ON, with the keys as its operands. */
  public static final SqlOperator DISTINCT_ON = marker("DISTINCT_ON");

  /** Stands in FROM, with the query of its pairs. */
  public static final SqlOperator MATCH_GROUPS = marker("MATCH_GROUPS");

  /** ADQL's function. Calcite's operator of that name is for periods. */
  public static final SqlOperator CONTAINS = marker("CONTAINS");

  private SelectMarkers() {}

  private static SqlOperator marker(String name) {
    return SqlBasicFunction.create(name, ReturnTypes.BOOLEAN, OperandTypes.VARIADIC);
  }

  static void takeDistinct(List<SqlLiteral> keywords, SqlNode keys) {
    if (!keywords.removeIf(keyword -> keyword.getValue() == SqlSelectKeyword.DISTINCT)) {
      throw Positions.error(keys, SqlState.SYNTAX, "only DISTINCT takes ON");
    }
  }

  /**
   * A query with its ORDER BY and LIMIT. The count of TOP applies after the order, unless the
   * SELECT stood in parentheses.
   *
   * @param before the last token before those clauses
   */
  static SqlNode ordered(
      SqlParserPos position,
      SqlNode query,
      SqlParserPos before,
      SqlNodeList order,
      @Nullable SqlNode offset,
      @Nullable SqlNode limit) {
    if (!((query instanceof SqlWith with ? with.body : query) instanceof SqlSelect select)
        || select.getFetch() == null) {
      return new SqlOrderBy(position, query, order, offset, limit);
    }
    SqlNode top = requireNonNull(select.getFetch());
    SqlParserPos own = select.getParserPosition();
    if (own.getEndLineNum() != before.getEndLineNum()
        || own.getEndColumnNum() != before.getEndColumnNum()) {
      return new SqlOrderBy(
          position,
          Clauses.select(own, List.of(SqlIdentifier.star(own)), query),
          order,
          offset,
          limit);
    } else if (limit != null) {
      throw Positions.error(limit, SqlState.SYNTAX, "a query takes either TOP or LIMIT");
    }
    select.setFetch(null);
    return new SqlOrderBy(position, query, order, offset, top);
  }

  static void distinctOn(SqlSelect select, @Nullable SqlNodeList keys) {
    if (keys == null) {
      return;
    }
    if (select.getQualify() != null) {
      throw Positions.error(
          keys,
          SqlState.NOT_SUPPORTED,
          "one SELECT cannot have both DISTINCT ON and QUALIFY; put one of them in a subquery");
    }
    select.setQualify(DISTINCT_ON.createCall(keys));
  }

  /** The start of a GROUPS frame, as one of ROWS with a marked offset. */
  static SqlNode groupsStart(SqlNode bound) {
    return SqlWindow.isCurrentRow(bound)
        ? SqlWindow.createPreceding(ownGroup(bound.getParserPosition()), bound.getParserPosition())
        : marked(bound);
  }

  /** The end of a GROUPS frame. One that is left out is the current row's group. */
  static SqlNode groupsEnd(@Nullable SqlNode bound, SqlParserPos position) {
    return bound == null || SqlWindow.isCurrentRow(bound)
        ? SqlWindow.createFollowing(ownGroup(position), position)
        : marked(bound);
  }

  private static SqlNode ownGroup(SqlParserPos position) {
    return SkewerOperators.GROUPS.createCall(
        position, SqlLiteral.createExactNumeric("0", position));
  }

  private static SqlNode marked(SqlNode bound) {
    SqlParserPos position = bound.getParserPosition();
    return bound instanceof SqlCall away
        ? away.getOperator()
            .createCall(
                position, SkewerOperators.GROUPS.createCall(position, away.getOperandList()))
        : bound;
  }
}
