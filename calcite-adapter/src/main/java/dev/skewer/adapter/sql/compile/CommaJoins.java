package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.sql.parser.DimensionClause;
import dev.skewer.adapter.sql.parser.SimilarityClause;
import java.util.Set;
import org.apache.calcite.sql.JoinConditionType;
import org.apache.calcite.sql.JoinType;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/**
 * Makes a comma in FROM bind less tightly than JOIN. Calcite's parser takes both from left to
 * right.
 *
 * <pre>
 * (o, a) RIGHT JOIN b   becomes   o, (a RIGHT JOIN b)
 * </pre>
 *
 * <p>An inner or a left join with ON gives the same rows either way, and is left as it is.
 */
final class CommaJoins extends SqlShuttle {
  @Override
  public @Nullable SqlNode visit(SqlCall call) {
    SqlNode visited = super.visit(call);
    return visited instanceof SqlJoin join && dependsOnGrouping(join) ? regrouped(join) : visited;
  }

  private static boolean dependsOnGrouping(SqlJoin join) {
    return join.isNatural()
        || join.getConditionType() == JoinConditionType.USING
        || !Set.of(JoinType.COMMA, JoinType.CROSS, JoinType.INNER, JoinType.LEFT)
            .contains(join.getJoinType())
        || (join.getCondition() instanceof SqlCall marker
            && (marker.getOperator() instanceof SimilarityClause
                || marker.getOperator() instanceof DimensionClause));
  }

  /** Lifts the last comma of a chain of joins to its top. */
  private static SqlNode regrouped(SqlNode from) {
    if (from instanceof SqlJoin join
        && join.getJoinType() != JoinType.COMMA
        && regrouped(join.getLeft()) instanceof SqlJoin comma
        && comma.getJoinType() == JoinType.COMMA) {
      return withSides(comma, comma.getLeft(), withSides(join, comma.getRight(), join.getRight()));
    }
    return from;
  }

  private static SqlNode withSides(SqlJoin join, SqlNode left, SqlNode right) {
    return new SqlJoin(
        join.getParserPosition(),
        left,
        join.isNaturalNode(),
        join.getJoinTypeNode(),
        right,
        join.getConditionTypeNode(),
        join.getCondition());
  }
}
