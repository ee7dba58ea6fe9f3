package dev.skewer.optimizer.subquery;

import com.google.common.collect.Lists;
import com.google.common.collect.Sets;
import com.google.common.collect.Streams;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.RowComparisons;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.logical.LogicalAggregate;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlLibraryOperators;
import org.apache.calcite.sql.fun.SqlQuantifyOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Joins to an outer plan what its subqueries need, without changing its number of rows, and gives
 * an expression for each subquery over the result.
 *
 * <pre>
 * (SELECT y ...)    the count of rows and the least y; a count above 1 is an error
 * EXISTS            the count of rows
 * x &lt; ANY (...)     the least and greatest y, and whether any is NULL
 * x IN (...)        the distinct y that equals x, and whether any is NULL
 * (x, z) &lt; ANY (...)   whether the comparison is true for some row, and whether it is unknown for some
 * ARRAY (...)       the array_agg of y
 * </pre>
 */
final class Attachments extends RexShuttle {
  private final OuterRow outer;

  /** A further variable for the outer row, for the subqueries that are made here. */
  private final CorrelationId own;

  private final RelNode base;
  private final RelBuilder builder;
  private final UnaryOperator<RelNode> unnest;
  private RelNode rows;

  /** {@code unnest} frees a subquery of the subqueries within it. */
  Attachments(
      RelNode base,
      Set<CorrelationId> variables,
      RelBuilder builder,
      UnaryOperator<RelNode> unnest) {
    this.own = base.getCluster().createCorrel();
    this.outer = new OuterRow(Sets.union(variables, Set.of(own)), base.getRowType());
    this.base = base;
    this.builder = builder;
    this.unnest = unnest;
    this.rows = base;
  }

  /** The outer plan, with all that has been attached after its own columns. */
  RelNode rows() {
    return rows;
  }

  @Override
  public RexNode visitFieldAccess(RexFieldAccess access) {
    return outer.column(access) < 0
        ? super.visitFieldAccess(access)
        : RexInputRef.of(outer.column(access), base.getRowType());
  }

  @Override
  public RexNode visitSubQuery(RexSubQuery subquery) {
    List<RexNode> operands = apply(subquery.getOperands());
    Supplier<RelNode> inner = () -> unnest.apply(subquery.rel);
    RexNode value =
        switch (subquery.getKind()) {
          case SCALAR_QUERY -> scalar(inner.get());
          case EXISTS -> exists(inner.get());
          case IN -> in(operands, inner.get());
          case SOME ->
              some(operands, ((SqlQuantifyOperator) subquery.op).comparisonKind, inner.get());
          case ARRAY_QUERY_CONSTRUCTOR, MULTISET_QUERY_CONSTRUCTOR -> list(subquery);
          default ->
              throw SqlState.NOT_SUPPORTED.error(
                  "%s of a subquery is not supported", subquery.op.getName());
        };
    return builder.getRexBuilder().ensureType(subquery.getType(), value, false);
  }

  /** Joins the rows of a correlated plan, which come before the outer values that they are for. */
  List<RexNode> join(
      RelNode inner, JoinRelType type, Function<List<RexNode>, List<RexNode>> conditions) {
    return join(inner, decorrelation -> decorrelation.apply(inner), type, conditions);
  }

  private List<RexNode> join(
      RelNode inner,
      Function<Decorrelation, RelNode> flatten,
      JoinRelType type,
      Function<List<RexNode>, List<RexNode>> conditions) {
    List<Integer> used = outer.usedBy(inner).asList();
    RelNode right = flatten.apply(new Decorrelation(outer, base, used, builder));
    int first = rows.getRowType().getFieldCount();
    List<RexNode> all =
        new ArrayList<>(
            conditions.apply(
                RexUtil.shift(
                    builder.getRexBuilder().identityProjects(right.getRowType()), first)));
    List<RexNode> outerValues =
        Lists.transform(used, column -> RexInputRef.of(column, base.getRowType()));
    all.addAll(Joins.same(outerValues, rows, right, builder));
    if (RexOver.containsOver(all, null)) {
      throw SqlState.NOT_SUPPORTED.error(
          "a window function cannot be compared with a subquery; compute it in a subquery of its own first");
    }
    rows = Joins.of(rows, right, type, all);
    return List.copyOf(
        builder
            .getRexBuilder()
            .identityProjects(rows.getRowType())
            .subList(
                first, type.projectsRight() ? first + inner.getRowType().getFieldCount() : first));
  }

  private RexNode scalar(RelNode inner) {
    if (inner.getRowType().getFieldCount() > 1) {
      throw SqlState.INVALID_STATEMENT.error(
          "a subquery that is used as a value must give one column");
    } else if (hasOneRow(inner)) {
      return oneRow(inner).get(0);
    }
    List<RexNode> found =
        summary(inner, builder -> List.of(builder.countStar(null), builder.min(builder.field(0))));
    return builder.call(
        SqlStdOperatorTable.CASE,
        builder.call(SkewerOperators.AT_MOST_ONE, found.get(0)),
        found.get(1),
        builder.getRexBuilder().makeNullLiteral(found.get(1).getType()));
  }

  private RexNode exists(RelNode inner) {
    return isPositive(summary(inner, builder -> List.of(builder.countStar(null))).get(0));
  }

  private RexNode in(List<RexNode> operands, RelNode inner) {
    int width = operands.size();
    RelNode distinct =
        LogicalAggregate.create(inner, List.of(), ImmutableBitSet.range(width), null, List.of());
    RexNode found =
        builder.isNotNull(
            join(distinct, JoinRelType.LEFT, values -> equalities(operands, values, builder))
                .get(0));
    if (Stream.concat(
            RexUtil.types(operands).stream(),
            RelOptUtil.getFieldTypeList(inner.getRowType()).stream())
        .noneMatch(RelDataType::isNullable)) {
      return found;
    } else if (width > 1) {
      // An unknown needs a NULL on one side, and each of these two tests has few rows on that side.
      Function<List<RexNode>, RexNode> hasNull =
          values -> builder.or(Lists.transform(values, builder::isNull));
      BiFunction<List<RexNode>, List<RexNode>, RexNode> unknown =
          (own, values) ->
              builder.isNull(
                  RowComparisons.of(SqlKind.EQUALS, own, values, builder.getRexBuilder()));
      return orNull(
          found,
          builder.or(
              anyRow(
                  operands,
                  inner,
                  (own, values) -> builder.and(hasNull.apply(own), unknown.apply(own, values))),
              anyRow(
                  operands,
                  inner,
                  (own, values) ->
                      builder.and(hasNull.apply(values), unknown.apply(own, values)))));
    }
    List<RexNode> counts =
        summary(
            inner, builder -> List.of(builder.countStar(null), builder.count(builder.field(0))));
    return orUnknown(found, operands.get(0), counts);
  }

  private RexNode some(List<RexNode> operands, SqlKind comparison, RelNode inner) {
    if (comparison == SqlKind.EQUALS) {
      return in(operands, inner);
    } else if (operands.size() > 1) {
      BiFunction<List<RexNode>, List<RexNode>, RexNode> test =
          (own, values) -> RowComparisons.of(comparison, own, values, builder.getRexBuilder());
      return orNull(
          anyRow(operands, inner, test), anyRow(operands, inner, test.andThen(builder::isNull)));
    }
    RexNode operand = operands.get(0);
    List<RexNode> found =
        summary(
            inner,
            builder ->
                List.of(
                    builder.countStar(null),
                    builder.count(builder.field(0)),
                    builder.min(builder.field(0)),
                    builder.max(builder.field(0))));
    SqlOperator operator = RelOptUtil.op(comparison, SqlStdOperatorTable.EQUALS);
    RexNode withLeast = builder.call(operator, operand, found.get(2));
    RexNode either = builder.or(withLeast, builder.call(operator, operand, found.get(3)));
    return orUnknown(builder.call(SqlStdOperatorTable.IS_TRUE, either), operand, found);
  }

  /**
   * Without a match the answer is unknown if a NULL took part. {@code counts} are of rows and of
   * values.
   */
  private RexNode orUnknown(RexNode matched, RexNode operand, List<RexNode> counts) {
    RexNode unknown =
        builder.or(
            builder.and(builder.isNull(operand), isPositive(counts.get(0))),
            builder.greaterThan(counts.get(0), counts.get(1)));
    return orNull(matched, unknown);
  }

  /**
   * Whether some row of the subquery passes a test of the operands and its values, which becomes a
   * subquery that depends on the outer row.
   */
  private RexNode anyRow(
      List<RexNode> operands,
      RelNode inner,
      BiFunction<List<RexNode>, List<RexNode>, RexNode> test) {
    RexNode row = builder.getRexBuilder().makeCorrel(base.getRowType(), own);
    List<RexNode> correlated =
        new RexShuttle() {
          @Override
          public RexNode visitInputRef(RexInputRef input) {
            if (input.getIndex() >= base.getRowType().getFieldCount()) {
              throw SqlState.NOT_SUPPORTED.error(
                  "a row that is compared with a subquery cannot hold a subquery itself");
            }
            return builder.getRexBuilder().makeFieldAccess(row, input.getIndex());
          }
        }.apply(operands);
    return exists(
        Joins.filter(
            inner,
            List.of(
                test.apply(
                    correlated,
                    List.copyOf(builder.getRexBuilder().identityProjects(inner.getRowType()))))));
  }

  private RexNode list(RexSubQuery subquery) {
    SubqueryOrder.Ordered ordered =
        Objects.requireNonNullElse(
            SubqueryOrder.lifted(subquery.rel),
            new SubqueryOrder.Ordered(subquery.rel, RelCollations.EMPTY));
    int width = subquery.rel.getRowType().getFieldCount();
    RexNode found =
        summary(
                unnest.apply(ordered.rows()),
                builder -> {
                  RexNode element =
                      width == 1
                          ? builder.field(0)
                          : builder.call(
                              SqlStdOperatorTable.ROW, builder.fields().subList(0, width));
                  return List.of(
                      builder
                          .aggregateCall(SqlLibraryOperators.ARRAY_AGG, element)
                          .sort(builder.fields(ordered.order())));
                })
            .get(0);
    RexBuilder rex = builder.getRexBuilder();
    return rex.makeCall(
        subquery.getType(),
        SqlStdOperatorTable.CASE,
        List.of(
            builder.isNull(found),
            rex.makeCall(
                subquery.getType(), SqlStdOperatorTable.ARRAY_VALUE_CONSTRUCTOR, List.of()),
            rex.makeAbstractCast(subquery.getType(), found, false)));
  }

  private RexNode orNull(RexNode matched, RexNode unknown) {
    return builder.or(
        matched, builder.and(unknown, builder.getRexBuilder().makeNullLiteral(matched.getType())));
  }

  static List<RexNode> equalities(
      List<RexNode> operands, List<RexNode> values, RelBuilder builder) {
    return Streams.zip(operands.stream(), values.stream(), builder::equals).toList();
  }

  private List<RexNode> summary(
      RelNode inner, Function<RelBuilder, List<RelBuilder.AggCall>> calls) {
    builder.push(inner);
    return oneRow(builder.aggregate(builder.groupKey(), calls.apply(builder)).build());
  }

  private static boolean hasOneRow(RelNode rel) {
    return rel instanceof Project project
        ? !project.containsOver() && hasOneRow(project.getInput())
        : rel instanceof Aggregate aggregate && aggregate.getGroupCount() == 0;
  }

  /** A projection is computed after the join, where it also sees the aggregates of no rows. */
  private List<RexNode> oneRow(RelNode rel) {
    if (rel instanceof Project project && hasOneRow(rel)) {
      List<RexNode> inputs = oneRow(project.getInput());
      return apply(
          new RexShuttle() {
            @Override
            public RexNode visitInputRef(RexInputRef input) {
              return builder
                  .getRexBuilder()
                  .ensureType(input.getType(), inputs.get(input.getIndex()), false);
            }
          }.apply(project.getProjects()));
    }
    if (!(rel instanceof Aggregate aggregate)) {
      return join(rel, JoinRelType.LEFT, values -> List.of());
    }
    int first = rows.getRowType().getFieldCount();
    join(
        rel,
        decorrelation -> decorrelation.grouped(aggregate),
        JoinRelType.LEFT,
        values -> List.of());
    return Decorrelation.results(aggregate, rows, first, builder);
  }

  private RexNode isPositive(RexNode count) {
    return builder.greaterThan(count, builder.literal(0));
  }
}
