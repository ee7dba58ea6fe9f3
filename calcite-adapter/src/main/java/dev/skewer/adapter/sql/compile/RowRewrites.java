package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.sql.parser.Clauses;
import java.util.Set;
import java.util.function.BiFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlBetweenOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;

/**
 * Writes the tests of a row, such as {@code (a, b) IS NULL}, as tests of its fields or as
 * comparisons.
 */
final class RowRewrites {
  private RowRewrites() {}

  static boolean takes(SqlCall call) {
    return call.isA(Set.of(SqlKind.IS_NULL, SqlKind.IS_NOT_NULL, SqlKind.BETWEEN))
        && call.getOperandList().stream().allMatch(operand -> operand.getKind() == SqlKind.ROW);
  }

  static SqlNode apply(SqlCall call) {
    SqlParserPos position = call.getParserPosition();
    if (!(call.getOperator() instanceof SqlBetweenOperator between)) {
      return Clauses.parts(call.operand(0)).stream()
          .<SqlNode>map(field -> call.getOperator().createCall(position, field))
          .reduce((a, b) -> SqlStdOperatorTable.AND.createCall(position, a, b))
          .orElseThrow();
    }
    SqlNode within = isWithin(call, 1, 2);
    if (between.flag == SqlBetweenOperator.Flag.SYMMETRIC) {
      within = SqlStdOperatorTable.OR.createCall(position, within, isWithin(call, 2, 1));
    }
    return between.isNegated() ? SqlStdOperatorTable.NOT.createCall(position, within) : within;
  }

  private static SqlNode isWithin(SqlCall call, int low, int high) {
    BiFunction<SqlOperator, Integer, SqlNode> test =
        (comparison, bound) ->
            comparison.createCall(
                call.getParserPosition(),
                Clauses.copy(call.operand(0)),
                Clauses.copy(call.operand(bound)));
    return SqlStdOperatorTable.AND.createCall(
        call.getParserPosition(),
        test.apply(SqlStdOperatorTable.GREATER_THAN_OR_EQUAL, low),
        test.apply(SqlStdOperatorTable.LESS_THAN_OR_EQUAL, high));
  }
}
