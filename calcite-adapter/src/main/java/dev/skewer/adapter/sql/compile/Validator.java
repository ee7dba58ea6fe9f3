package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import com.google.common.collect.Streams;
import dev.skewer.adapter.sql.parser.Dialect;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.config.NullCollation;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.runtime.CalciteContextException;
import org.apache.calcite.runtime.Resources;
import org.apache.calcite.sql.JoinConditionType;
import org.apache.calcite.sql.JoinType;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.SqlWindow;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeCoercionRule;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.util.SqlBasicVisitor;
import org.apache.calcite.sql.validate.SelectScope;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorException;
import org.apache.calcite.sql.validate.SqlValidatorImpl;
import org.apache.calcite.sql.validate.SqlValidatorNamespace;
import org.apache.calcite.sql.validate.SqlValidatorScope;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.apache.calcite.util.Static;
import org.jspecify.annotations.Nullable;

/** Calcite's validator, with PostgreSQL's habits added and its wrong readings put right. */
final class Validator extends SqlValidatorImpl {
  private static final SqlValidator.Config CONFIG =
      SqlValidator.Config.DEFAULT
          .withConformance(Dialect.CONFORMANCE)
          .withIdentifierExpansion(true)
          .withDefaultNullCollation(NullCollation.HIGH)
          .withTypeCoercionRules(casts());

  /** Places among the operands of a window and of a join. */
  private static final int EXCLUSION = 8;

  private static final int JOIN_IS_NATURAL = 1;
  private static final int JOIN_CONDITION_TYPE = 4;

  Validator(CalciteCatalogReader tables, RelDataTypeFactory types) {
    super(SkewerOperators.TABLE, tables, types, CONFIG);
  }

  @Override
  public RelDataType deriveType(SqlValidatorScope scope, SqlNode node) {
    if (node instanceof SqlBasicCall call
        && call.operandCount() == 2
        && getValidatedNodeTypeIfKnown(call) == null
        && (call.getOperator().equals(SqlStdOperatorTable.PLUS)
            || call.getOperator().equals(SqlStdOperatorTable.MINUS))
        && DateOperators.resultType(
                call.getKind(),
                deriveType(scope, call.operand(0)),
                deriveType(scope, call.operand(1)),
                typeFactory)
            != null) {
      call.setOperator(call.getKind() == SqlKind.PLUS ? DateOperators.PLUS : DateOperators.MINUS);
    }
    return super.deriveType(scope, node);
  }

  /**
   * The standard gives an aggregate of outer columns alone to the outer query, and Calcite would
   * not.
   */
  @Override
  public void validateAggregateParams(
      SqlCall call,
      @Nullable SqlNode filter,
      @Nullable SqlNodeList distinct,
      @Nullable SqlNodeList order,
      SqlValidatorScope scope) {
    super.validateAggregateParams(call, filter, distinct, order, scope);
    SelectScope select = SqlValidatorUtil.getEnclosingSelectScope(scope);
    List<@Nullable SqlValidatorNamespace> sources = new ArrayList<>();
    if (select == null || SqlUtil.containsCall(call, inner -> inner.isA(SqlKind.QUERY))) {
      return;
    }
    call.accept(
        new SqlBasicVisitor<@Nullable Void>() {
          @Override
          public @Nullable Void visit(SqlIdentifier name) {
            if (!name.isStar() && makeNullaryCall(name) == null) {
              sources.add(scope.fullyQualify(name).namespace);
            }
            return null;
          }
        });
    if (filter == null
        && !sources.isEmpty()
        && !sources.contains(null)
        && Collections.disjoint(sources, select.getChildren())) {
      throw Positions.error(
          call,
          SqlState.NOT_SUPPORTED,
          "an aggregate in a subquery must use a column of that subquery");
    }
  }

  /** This is the first clause after FROM, whose columns are known by now. */
  @Override
  protected void validateWhereClause(SqlSelect select) {
    SqlNode from = select.getFrom();
    List<String> merged =
        from == null
            ? List.of()
            : mergedNames(from).filter(name -> meanings(from, name).size() == 1).toList();
    if (from != null && !merged.isEmpty()) {
      CommonColumns columns =
          new CommonColumns(merged, name -> meanings(from, name.getSimple()).get(0));
      Optional.ofNullable(select.getOrderList()).ifPresent(order -> columns.qualify(order, select));
      columns.qualify(select);
    }
    super.validateWhereClause(select);
  }

  @Override
  protected void validateSelect(SqlSelect select, RelDataType target) {
    super.validateSelect(select, target);
    spellOutUsing(select.getFrom());
  }

  /**
   * After {@code a FULL JOIN b USING (k)}, Calcite would take a's k for the next USING, and not the
   * merged one.
   */
  private void spellOutUsing(@Nullable SqlNode from) {
    if (!(from instanceof SqlJoin join)) {
      return;
    }
    List<String> names = Objects.requireNonNullElse(usingNames(join), List.of());
    if (!names.isEmpty()
        && Stream.of(join.getLeft(), join.getRight())
            .flatMap(this::mergedNames)
            .anyMatch(name -> Field.indexOf(names, name) >= 0)) {
      SqlParserPos position = join.getParserPosition();
      SqlNode condition =
          names.stream()
              .<SqlNode>map(
                  name ->
                      SqlStdOperatorTable.EQUALS.createCall(
                          position,
                          meanings(join.getLeft(), name).get(0),
                          meanings(join.getRight(), name).get(0)))
              .reduce((a, b) -> SqlStdOperatorTable.AND.createCall(position, a, b))
              .orElseThrow();
      deriveType(getJoinScope(join), condition);
      join.setOperand(JOIN_IS_NATURAL, SqlLiteral.createBoolean(false, position));
      join.setOperand(JOIN_CONDITION_TYPE, JoinConditionType.ON.symbol(position));
      join.setOperand(JOIN_CONDITION_TYPE + 1, condition);
    }
    spellOutUsing(join.getLeft());
    spellOutUsing(join.getRight());
  }

  private Stream<String> mergedNames(SqlNode from) {
    return from instanceof SqlJoin join
        ? Streams.concat(
            Stream.ofNullable(usingNames(join)).flatMap(List::stream),
            mergedNames(join.getLeft()),
            mergedNames(join.getRight()))
        : Stream.of();
  }

  /** What a name without a table could stand for. */
  private List<SqlNode> meanings(SqlNode from, String name) {
    SqlParserPos position = from.getParserPosition();
    if (!(from instanceof SqlJoin join)) {
      return Field.indexOf(requireNonNull(getNamespace(from)).getRowType().getFieldNames(), name)
              < 0
          ? List.of()
          : List.of(
              new SqlIdentifier(
                  List.of(requireNonNull(SqlValidatorUtil.alias(from)), name), position));
    }
    List<SqlNode> both =
        Stream.concat(
                meanings(join.getLeft(), name).stream(), meanings(join.getRight(), name).stream())
            .toList();
    if (both.size() != 2
        || Field.indexOf(Objects.requireNonNullElse(usingNames(join), List.of()), name) < 0) {
      return both;
    }
    return List.of(
        join.getJoinType() != JoinType.FULL
            ? both.get(join.getJoinType() == JoinType.RIGHT ? 1 : 0)
            : requireNonNull(
                performUnconditionalRewrites(
                    SqlStdOperatorTable.COALESCE.createCall(position, both), false)));
  }

  /** In {@code OVER (w ROWS 1 PRECEDING)}, Calcite would lose the frame. */
  @Override
  public SqlWindow resolveWindow(SqlNode written, SqlValidatorScope scope) {
    SqlWindow resolved = super.resolveWindow(written, scope);
    SqlWindow own =
        written instanceof SqlIdentifier name ? getWindowByName(name, scope) : (SqlWindow) written;
    if (own.getRefName() != null) {
      resolved.setLowerBound(own.getLowerBound());
      resolved.setUpperBound(own.getUpperBound());
      resolved.setOperand(EXCLUSION, own.getExclude());
    }
    return resolved;
  }

  private static SqlTypeCoercionRule casts() {
    Map<SqlTypeName, ImmutableSet<SqlTypeName>> sources =
        new HashMap<>(SqlTypeCoercionRule.instance().getTypeMapping());
    SqlTypeName.INT_TYPES.forEach(
        type ->
            sources.computeIfPresent(
                type,
                (target, from) -> Sets.union(from, Set.of(SqlTypeName.BOOLEAN)).immutableCopy()));
    return SqlTypeCoercionRule.instance(sources);
  }

  /** Calcite reports the first part of a name as a missing table, even if more parts follow. */
  @Override
  public CalciteContextException newValidationError(
      SqlNode node, Resources.ExInst<SqlValidatorException> error) {
    return super.newValidationError(
        node,
        node instanceof SqlIdentifier name
                && name.names.size() > 1
                && error.str().equals(Static.RESOURCE.objectNotFound(name.names.get(0)).str())
            ? Static.RESOURCE.schemaNotFound(name.names.get(0))
            : error);
  }
}
