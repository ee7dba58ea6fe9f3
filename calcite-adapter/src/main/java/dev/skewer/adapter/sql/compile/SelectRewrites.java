package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SelectMarkers;
import dev.skewer.node.error.SqlState;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlStarExclude;
import org.apache.calcite.sql.SqlStarReplace;
import org.apache.calcite.sql.SqlWindow;
import org.apache.calcite.sql.SqlWriterConfig;
import org.apache.calcite.sql.dialect.CalciteSqlDialect;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.pretty.SqlPrettyWriter;
import org.jspecify.annotations.Nullable;

/** Writes out DISTINCT ON, ROLLUP and CUBE, and names the unnamed columns of a SELECT. */
final class SelectRewrites {
  private static final int MAX_CUBE_KEYS = 12;

  private SelectRewrites() {}

  /** Changes the SELECT, which has this ORDER BY. Doing so again changes nothing. */
  static void apply(SqlSelect select, SqlNodeList order) {
    select.setSelectList(
        new SqlNodeList(
            select.getSelectList().stream().map(SelectRewrites::labelled).toList(),
            select.getSelectList().getParserPosition()));
    if (select.getQualify() instanceof SqlCall marker
        && marker.getOperator().equals(SelectMarkers.DISTINCT_ON)) {
      select.setQualify(isFirstOfItsKey(select, marker, order));
    }
  }

  /** Calcite would count a set only once if a key is repeated. Null for any other call. */
  static @Nullable SqlNode asGroupingSets(SqlCall call) {
    if (!call.isA(Set.of(SqlKind.ROLLUP, SqlKind.CUBE))) {
      return null;
    }
    int count = call.operandCount();
    boolean cube = call.getKind() == SqlKind.CUBE;
    if (cube && count > MAX_CUBE_KEYS) {
      return null;
    }
    List<SqlNode> sets = new ArrayList<>();
    for (int set = cube ? (1 << count) - 1 : count; set >= 0; set--) {
      List<SqlNode> keys = new ArrayList<>();
      for (int i = 0; i < count; i++) {
        SqlNode key = Clauses.copy(call.operand(i));
        if (cube ? (set >> i & 1) == 1 : i < set) {
          keys.addAll(key.getKind() == SqlKind.ROW ? Clauses.parts(key) : List.of(key));
        }
      }
      sets.add(
          keys.isEmpty()
              ? new SqlNodeList(call.getParserPosition())
              : SqlStdOperatorTable.ROW.createCall(call.getParserPosition(), keys));
    }
    return SqlStdOperatorTable.GROUPING_SETS.createCall(call.getParserPosition(), sets);
  }

  private static SqlNode isFirstOfItsKey(SqlSelect select, SqlCall marker, SqlNodeList order) {
    SqlParserPos position = marker.getParserPosition();
    Function<List<SqlNode>, SqlNodeList> resolved =
        keys ->
            new SqlNodeList(
                keys.stream()
                    .map(
                        key ->
                            AggregateRewrites.changedKey(
                                Clauses.copy(key), bare -> withoutOrdinal(bare, select)))
                    .toList(),
                position);
    SqlWindow window =
        SqlWindow.create(
            null,
            null,
            resolved.apply(marker.getOperandList()),
            resolved.apply(order),
            SqlLiteral.createBoolean(false, position),
            null,
            null,
            null,
            position);
    return SqlStdOperatorTable.EQUALS.createCall(
        position,
        SqlStdOperatorTable.OVER.createCall(
            position, SqlStdOperatorTable.ROW_NUMBER.createCall(position), window),
        SqlLiteral.createExactNumeric("1", position));
  }

  private static SqlNode withoutOrdinal(SqlNode key, SqlSelect select) {
    if (!(key instanceof SqlNumericLiteral number && number.isInteger())) {
      return key;
    }
    int ordinal = number.intValue(true);
    List<SqlNode> items = select.getSelectList();
    if (ordinal < 1
        || ordinal > items.size()
        || items.stream().limit(ordinal).anyMatch(SelectRewrites::isStar)) {
      throw Positions.error(
          key,
          SqlState.INVALID_STATEMENT,
          "with DISTINCT ON, a position must be that of a column that is listed before any *");
    }
    SqlNode item = items.get(ordinal - 1);
    return Clauses.copy(item.getKind() == SqlKind.AS ? ((SqlCall) item).operand(1) : item);
  }

  static boolean isStar(SqlNode item) {
    return item instanceof SqlStarExclude
        || item instanceof SqlStarReplace
        || (item instanceof SqlIdentifier name && name.isStar());
  }

  /** Names an unnamed result column after its expression. */
  private static SqlNode labelled(SqlNode item) {
    if (isStar(item)
        || item.getKind() == SqlKind.AS
        || (item instanceof SqlIdentifier name && !Clauses.isClock(name))) {
      return item;
    }
    return SqlStdOperatorTable.AS.createCall(
        item.getParserPosition(), item, Clauses.quoted(label(item), item.getParserPosition()));
  }

  private static String label(SqlNode item) {
    if (item instanceof SqlCharStringLiteral literal) {
      return "'" + literal.getValueAs(String.class) + "'";
    } else if (Clauses.contains(
        item, node -> node instanceof SqlJoin join && Validator.isAsof(join.getJoinType()))) {
      return "subquery";
    }
    SqlWriterConfig style =
        SqlPrettyWriter.config()
            .withDialect(CalciteSqlDialect.DEFAULT)
            .withQuoteAllIdentifiers(false)
            .withKeywordsLowerCase(true)
            .withClauseStartsLine(false)
            .withIndentation(0);
    SqlPrettyWriter writer =
        new SqlPrettyWriter(style) {
          @Override
          public void identifier(String name, boolean quoted) {
            literal(name);
          }
        };
    return writer.format(item).replaceAll("\\s+", " ");
  }
}
