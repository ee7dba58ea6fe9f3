package dev.skewer.adapter.sql.statement;

import dev.skewer.adapter.sql.compile.Constants;
import dev.skewer.adapter.sql.parser.ParsedStatement;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.protocol.Expr;
import java.util.Map;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.parser.SqlParserPos;

/**
 * The values of the columns that a statement gives none. {@code byColumn} has the SQL of each
 * DEFAULT.
 */
record Defaults(Map<String, String> byColumn, Constants constants) {
  /** The column's DEFAULT as a new parse, or NULL if it has none. */
  SqlNode written(Field column) {
    String sql = byColumn.get(column.name());
    if (sql == null) {
      return SqlLiteral.createNull(SqlParserPos.ZERO);
    }
    SqlCall rows =
        (SqlCall) ((Syntax.Query) ParsedStatement.of("VALUES (" + sql + ")").syntax()).query();
    return rows.<SqlCall>operand(0).operand(0);
  }

  Expr of(Field column) {
    SqlNode value = written(column);
    ColumnType type = column.type().unlimited();
    return SqlUtil.isNullLiteral(value, false)
        ? Expr.Literal.of(null, type)
        : constants.expression(value).castTo(type);
  }
}
