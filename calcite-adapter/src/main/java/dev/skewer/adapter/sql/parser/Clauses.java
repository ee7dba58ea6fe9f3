package dev.skewer.adapter.sql.parser;

import java.util.List;
import org.apache.calcite.sql.JoinConditionType;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.parser.SqlParserPos;

/** Builds the parts of a query whose constructors in Calcite take many arguments. */
public final class Clauses {
  private Clauses() {}

  /** {@code SELECT items FROM from}, to which setters can add further clauses. */
  public static SqlSelect select(
      SqlParserPos position, List<? extends SqlNode> items, SqlNode from) {
    return new SqlSelect(
        position,
        null,
        new SqlNodeList(items, position),
        from,
        null,
        null,
        null,
        null,
        null,
        null,
        null,
        null,
        null);
  }

  static SqlJoin joinOn(SqlNode left, SqlLiteral type, SqlNode right, SqlNode condition) {
    SqlParserPos position = type.getParserPosition();
    return new SqlJoin(
        position,
        left,
        SqlLiteral.createBoolean(false, position),
        type,
        right,
        JoinConditionType.ON.symbol(position),
        condition);
  }
}
