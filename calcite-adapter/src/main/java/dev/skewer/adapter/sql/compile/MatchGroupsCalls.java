package dev.skewer.adapter.sql.compile;

import com.google.common.base.Joiner;
import com.google.common.collect.Lists;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SelectMarkers;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.rel.BatchTable;
import dev.skewer.optimizer.rel.MatchGroups;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * Compiles each {@code match_groups((query))} into a {@link MatchGroups}, which the statement then
 * reads as a table.
 */
final class MatchGroupsCalls extends WithScopes {
  private final BiFunction<String, BatchTable, SqlIdentifier> offer;

  /** {@code offer} makes a table known under a name. */
  MatchGroupsCalls(
      Function<SqlNode, RelNode> compiler, BiFunction<String, BatchTable, SqlIdentifier> offer) {
    super(compiler);
    this.offer = offer;
  }

  @Override
  public @Nullable SqlNode visit(SqlCall call) {
    if (!call.getOperator().equals(SelectMarkers.MATCH_GROUPS)) {
      return super.visit(call);
    }
    RelNode pairs = compile(call.operand(0));
    List<RelDataType> given = RelOptUtil.getFieldTypeList(pairs.getRowType());
    RelDataTypeFactory types = pairs.getCluster().getTypeFactory();
    boolean comparable =
        given.size() == 2
            && SqlTypeUtil.isCharacter(given.get(0)) == SqlTypeUtil.isCharacter(given.get(1));
    RelDataType common = comparable ? types.leastRestrictive(given) : null;
    if (common == null) {
      throw Positions.error(
          call,
          SqlState.INVALID_STATEMENT,
          "match_groups takes a query with two columns of ids of one type, and this one gives "
              + Joiner.on(", ").join(CalciteTypes.columnTypes(pairs)));
    }
    RelNode groups =
        new MatchGroups(
            edges(
                pairs,
                CalciteTypes.relType(types, CalciteTypes.columnType(common).unlimited(), true)));
    List<Field> fields =
        groups.getRowType().getFieldList().stream()
            .map(
                field -> new Field(field.getName(), CalciteTypes.columnType(field.getType()), true))
            .toList();
    return offer.apply("match_groups", new BatchTable.Compiled("match_groups", fields, groups));
  }

  /** An id beside a NULL, as a LEFT join gives one, is paired with itself. */
  private static RelNode edges(RelNode pairs, RelDataType id) {
    RexBuilder builder = pairs.getCluster().getRexBuilder();
    List<RexNode> ids =
        builder.identityProjects(pairs.getRowType()).stream()
            .map(column -> builder.ensureType(id, column, false))
            .toList();
    RexNode either = builder.makeCall(SqlStdOperatorTable.COALESCE, ids);
    RelNode some =
        LogicalFilter.create(pairs, builder.makeCall(SqlStdOperatorTable.IS_NOT_NULL, either));
    return LogicalProject.create(
        some,
        List.of(),
        List.of(either, builder.makeCall(SqlStdOperatorTable.COALESCE, Lists.reverse(ids))),
        pairs.getRowType().getFieldNames(),
        Set.of());
  }
}
