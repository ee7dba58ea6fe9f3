package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SimilarityClause;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.rel.Fence;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql2rel.SqlRexContext;
import org.apache.calcite.sql2rel.SqlRexConvertlet;
import org.apache.calcite.sql2rel.SqlToRelConverter;
import org.apache.calcite.sql2rel.StandardConvertletTable;
import org.jspecify.annotations.Nullable;

/** Calcite's conversion from SQL to relational algebra, taught about SIMILARITY JOIN. */
final class RelConverter extends SqlToRelConverter {
  /** Projections are not merged yet, which would lose the rows that their subqueries refer to. */
  private static final SqlToRelConverter.Config CONFIG =
      config()
          .withExpand(false)
          .withTrimUnusedFields(false)
          .addRelBuilderConfigTransform(
              builder -> builder.withPushJoinCondition(false).withBloat(-1));

  private final Constants constants;
  private final ShapeArrays shapes;

  RelConverter(
      SqlValidator validator,
      CalciteCatalogReader catalog,
      RelOptCluster cluster,
      Constants constants,
      ShapeArrays shapes) {
    super(
        (type, sql, schemaPath, viewPath) -> {
          throw new IllegalStateException("a view expands itself");
        },
        validator,
        catalog,
        cluster,
        RelConverter::convertlet,
        CONFIG);
    this.constants = constants;
    this.shapes = shapes;
  }

  @Override
  protected RelNode createJoin(
      SqlToRelConverter.Blackboard board,
      RelNode left,
      RelNode right,
      RexNode condition,
      JoinRelType type) {
    if (!(condition instanceof RexCall call
        && call.getOperator() instanceof SimilarityClause clause)) {
      return super.createJoin(board, left, right, condition, type);
    }
    RelNode join =
        super.createJoin(
            board,
            left,
            right,
            new ShapeBinder(constants, shapes, rexBuilder)
                .bind(clause, call.getOperands(), left.getRowType().getFieldCount()),
            type);
    return clause.nearest() != null || clause.oneToOne() ? new Fence(join) : join;
  }

  @Override
  public RelNode convertSelect(SqlSelect select, boolean top) {
    RelNode rel = super.convertSelect(select, top);
    return !top
            && rel instanceof Project project
            && !project.getProjects().stream().allMatch(RexUtil::isDeterministic)
        ? new Fence(rel)
        : rel;
  }

  private static @Nullable SqlRexConvertlet convertlet(SqlCall call) {
    if (call.getOperator().equals(NullableOperator.INSTANCE)) {
      return NullableOperator::convert;
    }
    if (call.getOperator().equals(SkewerOperators.REMAINDER)) {
      return (context, remainder) ->
          context
              .getRexBuilder()
              .makeCall(
                  context.getValidator().getValidatedNodeType(remainder),
                  SqlStdOperatorTable.MOD,
                  remainder.getOperandList().stream().map(context::convertExpression).toList());
    }
    if (call.isA(SqlKind.BINARY_COMPARISON)
        && call.getOperandList().stream()
            .allMatch(operand -> uncast(operand).getKind() == SqlKind.ROW)
        && !call.isA(Set.of(SqlKind.IS_DISTINCT_FROM, SqlKind.IS_NOT_DISTINCT_FROM))) {
      return (context, comparison) -> compareRows(context, comparison, 0);
    }
    if (call.getKind() == SqlKind.BETWEEN && uncast(call.operand(0)).getKind() == SqlKind.ROW) {
      throw Positions.error(
          call, SqlState.NOT_SUPPORTED, "BETWEEN cannot take rows; write >= and <=");
    }
    // Under OVER, Calcite would take AVG and the variances apart into sums, which lose digits.
    if (call.getOperator() instanceof SqlAggFunction function) {
      return (context, aggregate) ->
          StandardConvertletTable.INSTANCE.convertAggregateFunction(context, function, aggregate);
    }
    SqlRexConvertlet own =
        call.getOperator() instanceof SimilarityClause
            ? RelConverter::convertClause
            : DateOperators.convertlet(call);
    return own != null ? own : StandardConvertletTable.INSTANCE.get(call);
  }

  /** Compares two rows field by field, from this one on, as columns can hold no rows. */
  private static RexNode compareRows(SqlRexContext context, SqlCall call, int field) {
    RexBuilder builder = context.getRexBuilder();
    List<RexNode> pair =
        call.getOperandList().stream()
            .map(row -> context.convertExpression(((SqlCall) uncast(row)).operand(field)))
            .toList();
    if (field == ((SqlCall) uncast(call.operand(0))).operandCount() - 1) {
      return builder.makeCall(call.getOperator(), pair);
    }
    RexNode tied =
        builder.makeCall(
            SqlStdOperatorTable.AND,
            builder.makeCall(SqlStdOperatorTable.EQUALS, pair),
            compareRows(context, call, field + 1));
    return switch (call.getKind()) {
      case EQUALS -> tied;
      case NOT_EQUALS ->
          builder.makeCall(
              SqlStdOperatorTable.OR,
              builder.makeCall(call.getOperator(), pair),
              compareRows(context, call, field + 1));
      case LESS_THAN, LESS_THAN_OR_EQUAL ->
          builder.makeCall(
              SqlStdOperatorTable.OR, builder.makeCall(SqlStdOperatorTable.LESS_THAN, pair), tied);
      default ->
          builder.makeCall(
              SqlStdOperatorTable.OR,
              builder.makeCall(SqlStdOperatorTable.GREATER_THAN, pair),
              tied);
    };
  }

  /**
   * The validator casts a row as a whole, and a comparison of two fields finds their common type
   * anyway.
   */
  private static SqlNode uncast(SqlNode node) {
    return node.getKind() == SqlKind.CAST ? ((SqlCall) node).operand(0) : node;
  }

  /** Makes each conjunct an operand, so that Calcite neither reorders nor merges them. */
  private static RexNode convertClause(SqlRexContext context, SqlCall call) {
    List<RexNode> conjuncts = conjuncts(call.operand(0)).map(context::convertExpression).toList();
    return context
        .getRexBuilder()
        .makeCall(context.getValidator().getValidatedNodeType(call), call.getOperator(), conjuncts);
  }

  private static Stream<SqlNode> conjuncts(SqlNode node) {
    return node.getKind() == SqlKind.AND
        ? ((SqlCall) node).getOperandList().stream().flatMap(RelConverter::conjuncts)
        : Stream.of(node);
  }
}
