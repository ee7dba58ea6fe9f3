package dev.skewer.optimizer.function;

import java.util.List;
import java.util.function.Function;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;

/**
 * Compares two rows field by field, so that a NULL makes the answer unknown only where it matters.
 */
public final class RowComparisons {
  private RowComparisons() {}

  public static RexNode of(
      SqlKind comparison, List<RexNode> left, List<RexNode> right, RexBuilder builder) {
    Function<SqlKind, RexNode> ofFirst =
        kind ->
            builder.makeCall(
                RelOptUtil.op(kind, SqlStdOperatorTable.EQUALS), left.get(0), right.get(0));
    if (left.size() == 1) {
      return ofFirst.apply(comparison);
    }
    RexNode ofRest =
        of(comparison, left.subList(1, left.size()), right.subList(1, right.size()), builder);
    RexNode tied = builder.makeCall(SqlStdOperatorTable.AND, ofFirst.apply(SqlKind.EQUALS), ofRest);
    return switch (comparison) {
      case EQUALS -> tied;
      case NOT_EQUALS ->
          builder.makeCall(SqlStdOperatorTable.OR, ofFirst.apply(comparison), ofRest);
      case LESS_THAN, LESS_THAN_OR_EQUAL ->
          builder.makeCall(SqlStdOperatorTable.OR, ofFirst.apply(SqlKind.LESS_THAN), tied);
      default ->
          builder.makeCall(SqlStdOperatorTable.OR, ofFirst.apply(SqlKind.GREATER_THAN), tied);
    };
  }
}
