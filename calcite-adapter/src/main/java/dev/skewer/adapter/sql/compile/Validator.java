package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import com.google.common.collect.Sets;
import com.google.common.collect.Streams;
import dev.skewer.adapter.sql.parser.Dialect;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.SimilarityClause;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalendarFunctions;
import dev.skewer.optimizer.function.AggregateFunctions;
import dev.skewer.optimizer.function.OwnFunctions;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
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
import org.apache.calcite.sql.SqlIntervalQualifier;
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
import org.apache.calcite.sql.type.SqlTypeUtil;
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
          .withTypeCoercionFactory(Coercion::new)
          .withTypeCoercionRules(casts());

  /** Places among the operands of a window and of a join. */
  private static final int EXCLUSION = 8;

  private static final int JOIN_IS_NATURAL = 1;
  private static final int JOIN_TYPE = 2;
  private static final int JOIN_CONDITION_TYPE = 4;

  /** The FROM of the SELECT that is being validated, and then those around it. */
  private final Deque<SqlNode> visibleFroms = new ArrayDeque<>();

  private final Set<SqlNode> asofJoins = Sets.newIdentityHashSet();

  private final boolean hasHiddenColumns;
  private final SampledTables sampledTables = new SampledTables(this);

  Validator(CalciteCatalogReader tables, RelDataTypeFactory types, boolean hasHiddenColumns) {
    super(SkewerOperators.TABLE, tables, types, CONFIG);
    this.hasHiddenColumns = hasHiddenColumns;
  }

  @Override
  public RelDataType deriveType(SqlValidatorScope scope, SqlNode node) {
    if (node instanceof SqlBasicCall call
        && call.operandCount() == 2
        && getValidatedNodeTypeIfKnown(call) == null
        && DateOperators.mayReplace(call.getOperator())) {
      call.setOperator(
          DateOperators.forOperands(
              call.getOperator(),
              deriveType(scope, call.operand(0)),
              deriveType(scope, call.operand(1)),
              typeFactory));
    }
    if (node instanceof SqlBasicCall call
        && call.operandCount() == 1
        && call.isA(Set.of(SqlKind.SUM, SqlKind.AVG))
        && SqlTypeUtil.isInterval(deriveType(scope, call.operand(0)))) {
      call.setOperator(AggregateFunctions.ofIntervals(call.getOperator().getName()));
    }
    if (node instanceof SqlBasicCall call
        && call.getKind() == SqlKind.EXTRACT
        && call.operand(0) instanceof SqlIntervalQualifier unit
        && CalendarFunctions.PARTS_OF_TEXT.contains(unit.timeUnitRange.name())
        && unit.timeFrameName == null
        && SqlTypeUtil.isCharacter(deriveType(scope, call.operand(1)))) {
      call.setOperator(OwnFunctions.get("$PART_OF_TEXT"));
      call.setOperand(
          0, SqlLiteral.createCharString(unit.timeUnitRange.name(), unit.getParserPosition()));
    }
    RelDataType type = derivedOrRefused(scope, node);
    if (Nullability.doubts(node) && !type.isNullable()) {
      type = typeFactory.createTypeWithNullability(type, true);
      setValidatedNodeType(node, type);
    }
    return type;
  }

  /**
   * For some operands that it does not expect, Calcite's checks break down before they can refuse
   * them.
   */
  private RelDataType derivedOrRefused(SqlValidatorScope scope, SqlNode node) {
    try {
      return super.deriveType(scope, node);
    } catch (AssertionError
        | UnsupportedOperationException
        | NullPointerException
        | ClassCastException
        | IndexOutOfBoundsException e) {
      if (!(node instanceof SqlBasicCall call)) {
        throw e;
      }
      throw new SkewerException(
          SqlState.INVALID_STATEMENT,
          Positions.of(call.getParserPosition())
              + ": "
              + call.getOperator().getName()
              + " cannot take these operands",
          e);
    }
  }

  static boolean isAsof(JoinType type) {
    return type == JoinType.ASOF || type == JoinType.LEFT_ASOF;
  }

  /** Whether this part of FROM was written as an ASOF JOIN. It is validated as a plain join. */
  boolean wasAsof(SqlNode from) {
    return asofJoins.contains(from);
  }

  @Override
  protected @Nullable SqlNode performUnconditionalRewrites(
      @Nullable SqlNode node, boolean underFrom) {
    if (node instanceof SqlJoin join && isAsof(join.getJoinType())) {
      asofJoins.add(join);
      join.setOperand(
          JOIN_TYPE,
          (join.getJoinType() == JoinType.ASOF ? JoinType.INNER : JoinType.LEFT)
              .symbol(join.getParserPosition()));
    }
    return super.performUnconditionalRewrites(node, underFrom);
  }

  /** An ON may name a column that an earlier USING has merged. */
  @Override
  protected void validateJoin(SqlJoin join, SqlValidatorScope scope) {
    if (hasHiddenColumns && join.isNatural()) {
      throw Positions.error(
          join,
          SqlState.NOT_SUPPORTED,
          "NATURAL JOIN cannot stand beside a file's hidden column, such as filename; write USING");
    }
    if (join.getCondition() instanceof SqlCall clause
        && clause.getOperator() instanceof SimilarityClause) {
      clause.setOperand(0, withoutUsing(clause.operand(0), join));
    }
    SqlNode condition = join.getCondition();
    List<String> merged =
        Stream.of(join.getLeft(), join.getRight()).flatMap(this::mergedNames).toList();
    if (join.getConditionType() == JoinConditionType.ON && condition != null && !merged.isEmpty()) {
      join.setOperand(JOIN_CONDITION_TYPE + 1, commonColumns(join, merged).qualified(condition));
    }
    SimilarityClause.Interpolate interpolate = SampledTables.clauseOf(join);
    if (interpolate != null) {
      SqlValidatorScope joinScope = requireNonNull(getJoinScope(join));
      validateFrom(join.getLeft(), unknownType, joinScope);
      validateFrom(join.getRight(), unknownType, joinScope);
      sampledTables.retype(join.getRight(), interpolate.linear());
    }
    super.validateJoin(join, scope);
  }

  /**
   * Under a shape the two sides' values differ, so USING stands for its equalities and merges no
   * columns.
   */
  private SqlNode withoutUsing(SqlNode condition, SqlJoin join) {
    SqlParserPos position = condition.getParserPosition();
    if (condition instanceof SqlCall and && and.getKind() == SqlKind.AND) {
      and.setOperand(0, withoutUsing(and.operand(0), join));
    } else if (condition instanceof SqlCall using
        && using.getOperator().equals(SimilarityClause.USING)) {
      return using.getOperandList().stream()
          .<SqlNode>map(
              name ->
                  SqlStdOperatorTable.EQUALS.createCall(
                      position,
                      onlyMeaning(join.getLeft(), name, "left"),
                      onlyMeaning(join.getRight(), name, "right")))
          .reduce((a, b) -> SqlStdOperatorTable.AND.createCall(position, a, b))
          .orElseThrow();
    }
    return condition;
  }

  private SqlNode onlyMeaning(SqlNode from, SqlNode text, String side) {
    String name = ((SqlLiteral) text).getValueAs(String.class);
    List<SqlNode> found = meanings(from, name);
    if (found.size() != 1) {
      throw Positions.error(
          text,
          SqlState.UNKNOWN_COLUMN,
          "USING names "
              + name
              + ", but the "
              + side
              + " side has "
              + (found.isEmpty() ? "no such column" : "several such columns")
              + "; write the equalities after ON instead");
    }
    return found.get(0);
  }

  SampledTables sampledTables() {
    return sampledTables;
  }

  private CommonColumns commonColumns(SqlNode from, List<String> merged) {
    return new CommonColumns(
        merged.stream().filter(name -> meanings(from, name).size() == 1).toList(),
        name -> meanings(from, name.getSimple()).get(0));
  }

  /**
   * PostgreSQL lets a function that ignores the frame share a window that has one, and lets it rank
   * rows without an order.
   */
  @Override
  public void validateWindow(SqlNode window, SqlValidatorScope scope, @Nullable SqlCall call) {
    boolean ignoresFrame = call != null && !call.getOperator().allowsFraming();
    super.validateWindow(
        window,
        scope,
        ignoresFrame
            ? SqlStdOperatorTable.COUNT.createCall(SqlParserPos.ZERO, SqlIdentifier.STAR)
            : call);
    if (ignoresFrame) {
      requireNonNull(call).getOperandList().forEach(operand -> operand.validateExpr(this, scope));
    }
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
    SelectNames names =
        new SelectNames(
            select,
            name ->
                from == null || meanings(from, name.getSimple()).size() != 1
                    ? null
                    : meanings(from, name.getSimple()).get(0));
    Function<SqlNode, List<SqlNode>> stars =
        star ->
            expandStar(SqlNodeList.of(star), select, false).stream()
                .filter(column -> !isHidden(column, select))
                .toList();
    boolean merges = from != null && mergedNames(from).findAny().isPresent();
    Stars.apply(select, star -> hasHiddenColumns || (merges && star.names.size() == 1), stars);
    names.reuseAliases(
        name ->
            getWhereScope(select)
                .findQualifyingTableNames(name.getSimple(), name, getCatalogReader().nameMatcher())
                .isEmpty());
    names.spellOutKeys(stars);
    names.preferColumns(isAggregate(select));
    Optional.ofNullable(from).ifPresent(visibleFroms::push);
    List<SqlNode> closer = new ArrayList<>();
    for (SqlNode visible : visibleFroms) {
      List<String> merged =
          mergedNames(visible)
              .filter(name -> closer.stream().allMatch(other -> meanings(other, name).isEmpty()))
              .toList();
      if (!merged.isEmpty()) {
        CommonColumns columns = commonColumns(visible, merged);
        Optional.ofNullable(select.getOrderList())
            .ifPresent(order -> columns.qualify(order, select));
        columns.qualify(select);
      }
      closer.add(visible);
    }
    super.validateWhereClause(select);
  }

  private boolean isHidden(SqlNode column, SqlSelect select) {
    return hasHiddenColumns
        && SqlUtil.stripAs(column) instanceof SqlIdentifier name
        && Tables.isHidden(
            getWhereScope(select).fullyQualify(name).namespace, Iterables.getLast(name.names));
  }

  @Override
  protected void validateSelect(SqlSelect select, RelDataType target) {
    super.validateSelect(select, target);
    visibleFroms.removeIf(from -> from.equals(select.getFrom()));
    spellOutUsing(select.getFrom());
  }

  /**
   * After {@code a FULL JOIN b USING (k)}, Calcite would take a's k for the next USING, and not the
   * merged one. The last column of an ASOF JOIN's USING is its inequality.
   */
  private void spellOutUsing(@Nullable SqlNode from) {
    if (!(from instanceof SqlJoin join)) {
      return;
    }
    List<String> names = Objects.requireNonNullElse(usingNames(join), List.of());
    if (!names.isEmpty()
        && (wasAsof(join)
            || Stream.of(join.getLeft(), join.getRight())
                .flatMap(this::mergedNames)
                .anyMatch(name -> Field.indexOf(names, name) >= 0))) {
      SqlParserPos position = join.getParserPosition();
      SqlNode condition =
          names.stream()
              .<SqlNode>map(
                  name ->
                      (wasAsof(join) && name.equals(Iterables.getLast(names))
                              ? SqlStdOperatorTable.GREATER_THAN_OR_EQUAL
                              : SqlStdOperatorTable.EQUALS)
                          .createCall(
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
