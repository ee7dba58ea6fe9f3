package dev.skewer.adapter.sql.parser;

import com.google.common.base.Ascii;
import java.util.List;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlInternalOperator;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.SqlWriter;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/**
 * Marks a join as a DIMENSION JOIN. A call of it stands in for the condition until the arrays'
 * dimensions are known.
 */
public final class DimensionClause extends SqlInternalOperator {
  private final List<SqlIdentifier> using;
  private final SqlIdentifier function;

  private DimensionClause(List<SqlIdentifier> using, SqlIdentifier function) {
    super("$DIMENSION", SqlKind.OTHER_FUNCTION);
    this.using = List.copyOf(using);
    this.function = function;
  }

  /** The dimensions to join on; none stands for all that both sides have. */
  public List<SqlIdentifier> using() {
    return using;
  }

  /** The aggregate function. */
  public SqlIdentifier function() {
    return function;
  }

  static boolean isAggregate(String word) {
    return Ascii.equalsIgnoreCase(word, "aggregate");
  }

  /** AGGREGATE is no reserved word, so right after a table it has been read as its alias. */
  static SqlNode withoutAlias(SqlNode table) {
    return SqlUtil.stripAs(table);
  }

  static SqlNode join(
      SqlNode left,
      SqlLiteral type,
      SqlNode right,
      List<SqlIdentifier> using,
      @Nullable SqlIdentifier function) {
    SqlParserPos position = type.getParserPosition();
    return Clauses.joinOn(
        left,
        type,
        right,
        new DimensionClause(using, function == null ? new SqlIdentifier("avg", position) : function)
            .createCall(position));
  }

  /** A column's label may have to show the join. */
  @Override
  public void unparse(SqlWriter writer, SqlCall call, int leftPrecedence, int rightPrecedence) {
    writer.keyword("DIMENSIONS");
  }
}
