package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SimilarityClause;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.RowComparisons;
import dev.skewer.optimizer.function.SkewerOperators;
import dev.skewer.optimizer.rel.Asof;
import dev.skewer.optimizer.rel.BatchScan;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.PlanWalks;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptTable;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelRoot;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.hint.RelHint;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlWithItem;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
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
          .withRemoveSortInSubQuery(false)
          .addRelBuilderConfigTransform(
              builder -> builder.withPushJoinCondition(false).withBloat(-1));

  private final Constants constants;
  private final ShapeArrays shapes;
  private final Validator validated;

  /** Tells this statement's WITH queries from those of the views that it uses. */
  private final String statementKey;

  /** That of the table that is about to be converted. */
  private @Nullable String alias;

  RelConverter(
      Validator validator,
      String statementKey,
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
    this.validated = validator;
    this.statementKey = statementKey;
  }

  @Override
  protected void convertFrom(
      SqlToRelConverter.Blackboard board,
      @Nullable SqlNode from,
      @Nullable List<String> fieldNames) {
    if (from instanceof SqlCall as
        && as.getKind() == SqlKind.AS
        && as.operand(0) instanceof SqlIdentifier) {
      alias = as.operand(1).toString();
    }
    if (from != null && validated.sampledTables().has(from)) {
      board.setRoot(
          validated
              .sampledTables()
              .convert(
                  from,
                  () -> {
                    super.convertFrom(board, from, fieldNames);
                    return requireNonNull(board.root);
                  }),
          true);
      return;
    }
    super.convertFrom(board, from, fieldNames);
    alias = null;
    RelNode rows = board.root;
    if (rows != null
        && from instanceof SqlWithItem item
        && !PlanWalks.isRepeatable(rows)
        && RelOptUtil.getVariablesUsed(rows).isEmpty()) {
      board.setRoot(new Once(rows, statementKey + " " + item.getParserPosition()), true);
    } else if (from != null && validated.wasAsof(from)) {
      if (!(rows instanceof Join)) {
        throw Positions.error(
            from,
            SqlState.NOT_SUPPORTED,
            "an ASOF JOIN needs an inequality between its sides, and cannot take a lateral subquery");
      }
      board.setRoot(new Asof(rows), false);
    }
  }

  @Override
  public RelNode toRel(RelOptTable table, List<RelHint> hints) {
    String name = Objects.requireNonNullElse(alias, Iterables.getLast(table.getQualifiedName()));
    alias = null;
    RelNode rel = super.toRel(table, hints);
    return rel instanceof BatchScan scan ? scan.withAlias(name) : rel;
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
    SimilarityClause.Interpolate interpolate = clause.interpolate();
    if (interpolate != null) {
      return InterpolationBinder.bind(interpolate, left, right, call.getOperands(), type);
    }
    RelNode join =
        super.createJoin(
            board,
            left,
            right,
            new ShapeBinder(constants, shapes, rexBuilder)
                .bind(clause, call.getOperands(), left.getRowType().getFieldCount()),
            type);
    if (!(join instanceof Join) && !RelOptUtil.getVariablesUsed(right).isEmpty()) {
      throw SqlState.NOT_SUPPORTED.error(
          "a SIMILARITY JOIN cannot take a lateral subquery; put the subquery's condition in ON");
    }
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

  /**
   * Where the validator and the conversion disagree on whether a column can be NULL, Calcite would
   * fail. The plan is what runs, so it decides.
   */
  @Override
  protected RelRoot convertQueryRecursive(
      SqlNode query, boolean top, @Nullable RelDataType target) {
    RelRoot root = super.convertQueryRecursive(query, top, target);
    RelDataType expected = validated.getValidatedNodeTypeIfKnown(query);
    List<RelDataTypeField> made = root.rel.getRowType().getFieldList();
    if (expected != null && expected.isStruct() && expected.getFieldCount() <= made.size()) {
      RelDataTypeFactory.Builder agreed = typeFactory.builder();
      for (RelDataTypeField field : expected.getFieldList()) {
        boolean nullable = made.get(field.getIndex()).getType().isNullable();
        agreed.add(
            field.getName(),
            nullable == field.getType().isNullable()
                ? field.getType()
                : typeFactory.createTypeWithNullability(field.getType(), nullable));
      }
      validated.setValidatedNodeType(query, agreed.build());
    }
    return root;
  }

  private static @Nullable SqlRexConvertlet convertlet(SqlCall call) {
    if (call.getOperator().equals(Nullability.MARKER)) {
      return Nullability::convertMarker;
    }
    SqlRexConvertlet usual = convertletByOperator(call);
    return usual != null && Nullability.doubts(call)
        ? (context, function) ->
            Nullability.loosened(usual.convertCall(context, function), context.getTypeFactory())
        : usual;
  }

  private static @Nullable SqlRexConvertlet convertletByOperator(SqlCall call) {
    if (call.getOperator().equals(SkewerOperators.REMAINDER)) {
      return (context, remainder) ->
          context
              .getRexBuilder()
              .makeCall(
                  context.getValidator().getValidatedNodeType(remainder),
                  SqlStdOperatorTable.MOD,
                  remainder.getOperandList().stream().map(context::convertExpression).toList());
    }
    // Calcite's simplifier breaks down on a pattern that is a constant NULL.
    if (call.getKind() == SqlKind.LIKE) {
      return (context, like) ->
          RexUtil.isNullLiteral(context.convertExpression(like.operand(1)), true)
              ? context
                  .getRexBuilder()
                  .makeNullLiteral(context.getValidator().getValidatedNodeType(like))
              : requireNonNull(StandardConvertletTable.INSTANCE.get(like))
                  .convertCall(context, like);
    }
    if (call.isA(SqlKind.BINARY_COMPARISON)
        && call.getOperandList().stream()
            .allMatch(operand -> uncast(operand).getKind() == SqlKind.ROW)
        && !call.isA(Set.of(SqlKind.IS_DISTINCT_FROM, SqlKind.IS_NOT_DISTINCT_FROM))) {
      return (context, comparison) ->
          RowComparisons.of(
              comparison.getKind(),
              fields(context, comparison.operand(0)),
              fields(context, comparison.operand(1)),
              context.getRexBuilder());
    }
    // Calcite would call two rows distinct only if all their fields are.
    if (call.isA(Set.of(SqlKind.IS_DISTINCT_FROM, SqlKind.IS_NOT_DISTINCT_FROM))) {
      return (context, test) ->
          context.getValidator().getValidatedNodeType(test.operand(0)).isStruct()
              ? context
                  .getRexBuilder()
                  .makeCall(
                      test.getOperator(),
                      test.getOperandList().stream().map(context::convertExpression).toList())
              : requireNonNull(StandardConvertletTable.INSTANCE.get(test))
                  .convertCall(context, test);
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

  private static List<RexNode> fields(SqlRexContext context, SqlNode row) {
    return Clauses.parts(uncast(row)).stream().map(context::convertExpression).toList();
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
