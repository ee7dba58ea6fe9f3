package dev.skewer.optimizer.subquery;

import com.google.common.base.Suppliers;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.math.LongMath;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.AggregateFunctions;
import dev.skewer.optimizer.rel.BatchSort;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Unnest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.SetOp;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.logical.LogicalAggregate;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.rex.RexWindow;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlCountAggFunction;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Runs a correlated plan for all outer values at once. The result has the plan's columns and then
 * the outer values that each row is for, which every operator on the way carries along:
 *
 * <pre>
 * no outer value used       join with the domain
 * Filter(y = outer.x)       y stands for x, and the domain is not needed
 * Aggregate, window, LIMIT  also grouped by the outer values
 * Join, set operation       the inputs meet only where their outer values are the same
 * </pre>
 */
final class Decorrelation {
  /**
   * A domain this much smaller than a column's values is worth a semi join before the rest of the
   * work.
   */
  private static final int SELECTIVE = 4;

  private final OuterRow outer;
  private final List<Integer> used;
  private final RelBuilder builder;
  private final Supplier<RelNode> domain;

  /** {@code used} are columns of {@code rows}, the outer plan. */
  Decorrelation(OuterRow outer, RelNode rows, List<Integer> used, RelBuilder builder) {
    this.outer = outer;
    this.used = used;
    this.builder = builder;
    this.domain = Suppliers.memoize(() -> Domain.of(rows, used, builder));
  }

  RelNode apply(RelNode rel) {
    if (used.isEmpty()) {
      return rel;
    } else if (!isCorrelated(rel)) {
      return Joins.of(rel, domain.get(), JoinRelType.INNER, List.of());
    } else if (rel instanceof Filter filter) {
      RelNode input =
          isCorrelated(filter.getInput()) ? apply(filter.getInput()) : withEquals(filter);
      return Joins.filter(input, List.of(bound(filter.getCondition(), input)));
    } else if (rel instanceof Project project) {
      RelNode input = apply(project.getInput());
      return withValues(
          input,
          project.getProjects().stream().map(node -> bound(node, input)).toList(),
          values(input));
    } else if (rel instanceof Aggregate aggregate) {
      return aggregate(aggregate);
    } else if (rel instanceof Sort sort) {
      return limit(sort);
    } else if (rel instanceof Join join && JoinCondition.of(join).shape() == null) {
      return join(join);
    } else if (rel instanceof SetOp operation) {
      return operation.copy(rel.getTraitSet(), rel.getInputs().stream().map(this::apply).toList());
    } else if (rel instanceof Unnest || rel instanceof Fence) {
      return rel.copy(rel.getTraitSet(), List.of(apply(rel.getInput(0))));
    }
    throw SqlState.NOT_SUPPORTED.error(
        "%s cannot depend on an outer query's row",
        rel instanceof Join ? "a SIMILARITY JOIN" : "this kind of subquery");
  }

  /**
   * The filter's input with outer values, taken from its own columns if it makes them all equal to
   * some.
   */
  private RelNode withEquals(Filter filter) {
    Map<Integer, RexNode> equals = new HashMap<>();
    for (RexNode conjunct : RelOptUtil.conjunctions(filter.getCondition())) {
      for (int side = 0; conjunct.isA(SqlKind.EQUALS) && side < 2; side++) {
        RexNode access = ((RexCall) conjunct).getOperands().get(side);
        if (((RexCall) conjunct).getOperands().get(1 - side) instanceof RexInputRef own
            && SqlTypeUtil.equalSansNullability(
                builder.getTypeFactory(), own.getType(), access.getType())) {
          equals.put(outer.column(access), own);
        }
      }
    }
    if (!equals.keySet().containsAll(used)) {
      return apply(filter.getInput());
    }
    RelNode input =
        withValues(
            filter.getInput(), columns(filter.getInput()), used.stream().map(equals::get).toList());
    try {
      double ownValues =
          Estimate.of(input).distinct().stream().skip(width(filter)).reduce(1.0, (a, b) -> a * b);
      return SELECTIVE * Estimate.of(domain.get()).rows()
              > Math.min(ownValues, Estimate.of(input).rows())
          ? input
          : Joins.of(
              input,
              domain.get(),
              JoinRelType.SEMI,
              Joins.same(values(input), input, domain.get(), builder));
    } catch (UnrepeatableDomain withoutDomain) {
      return input;
    }
  }

  private RelNode aggregate(Aggregate aggregate) {
    RelNode grouped = grouped(aggregate);
    if (aggregate.getGroupCount() > 0) {
      return grouped;
    }
    // Without keys there is a row even for the outer values that have no input.
    RelNode all =
        Joins.of(
            domain.get(),
            grouped,
            JoinRelType.LEFT,
            Joins.same(columns(domain.get()), domain.get(), grouped, builder));
    return withValues(
        all, results(aggregate, all, used.size(), builder), columns(all).subList(0, used.size()));
  }

  /** The aggregation for those outer values that have some input. */
  RelNode grouped(Aggregate aggregate) {

    RelNode input = apply(aggregate.getInput());
    int keys = aggregate.getGroupCount();
    ImmutableBitSet outerValues = ImmutableBitSet.range(width(aggregate.getInput()), width(input));
    boolean keyless = keys + used.size() == 0;
    List<AggregateCall> retyped =
        Lists.transform(
            aggregate.getAggCallList(), call -> AggregateFunctions.retyped(call, input, keyless));
    RelNode grouped =
        LogicalAggregate.create(
            input, List.of(), aggregate.getGroupSet().union(outerValues), null, retyped);
    List<RexNode> columns = columns(grouped);
    return withValues(
        grouped,
        ImmutableList.copyOf(
            Iterables.concat(
                columns.subList(0, keys), columns.subList(keys + used.size(), columns.size()))),
        columns.subList(keys, keys + used.size()));
  }

  /**
   * The results of an aggregation without keys, from column {@code first} on of an outer join that
   * may lack them.
   */
  static List<RexNode> results(Aggregate aggregate, RelNode joined, int first, RelBuilder builder) {
    return IntStream.range(0, width(aggregate))
        .<RexNode>mapToObj(
            call -> {
              RexNode result = RexInputRef.of(first + call, joined.getRowType());
              return aggregate.getAggCallList().get(call).getAggregation()
                      instanceof SqlCountAggFunction
                  ? builder.call(SqlStdOperatorTable.COALESCE, result, builder.literal(0L))
                  : result;
            })
        .toList();
  }

  private RelNode limit(Sort sort) {
    RelNode input = apply(sort.getInput());
    if (sort.fetch == null && sort.offset == null) {
      return input;
    }
    builder.push(input);
    builder.projectPlus(
        builder
            .aggregateCall(SqlStdOperatorTable.ROW_NUMBER)
            .over()
            .partitionBy(values(input))
            .orderBy(builder.fields(sort.collation))
            .rowsUnbounded()
            .toRex());
    long skipped = BatchSort.count(sort.offset, 0);
    RexNode number = builder.field(width(input));
    long last = LongMath.saturatedAdd(skipped, BatchSort.count(sort.fetch, Long.MAX_VALUE));
    builder.filter(
        builder.greaterThan(number, builder.literal(skipped)),
        builder.lessThanOrEqual(number, builder.literal(last)));
    return builder.project(builder.fields().subList(0, width(input))).build();
  }

  private RelNode join(Join join) {
    JoinRelType type = join.getJoinType();
    boolean onRight = isCorrelated(join.getRight()) || type.generatesNullsOnLeft();
    boolean onLeft =
        isCorrelated(join.getLeft())
            || !onRight
            || (type != JoinRelType.INNER && type != JoinRelType.RIGHT);
    RelNode left = onLeft ? apply(join.getLeft()) : join.getLeft();
    RelNode right = onRight ? apply(join.getRight()) : join.getRight();
    int split = width(join.getLeft());
    List<RexNode> leftValues = onLeft ? values(left) : List.of();
    List<RexNode> rightValues = onRight ? RexUtil.shift(values(right), width(left)) : List.of();
    List<RexNode> conditions =
        Lists.newArrayList(
            outer.replace(
                RexUtil.shift(join.getCondition(), split, width(left) - split),
                column -> (onLeft ? leftValues : rightValues).get(used.indexOf(column))));
    conditions.addAll(onLeft && onRight ? Joins.same(leftValues, left, right, builder) : List.of());
    RelNode joined = Joins.of(left, right, type, conditions);
    if (!type.projectsRight()) {
      return joined;
    }
    List<RexNode> columns = columns(joined);
    List<RexNode> own =
        ImmutableList.copyOf(
            Iterables.concat(
                columns.subList(0, split),
                columns.subList(width(left), width(left) + width(join.getRight()))));
    List<RexNode> outerValues = new ArrayList<>(values(joined));
    for (int i = 0; i < used.size(); i++) {
      if (type == JoinRelType.FULL) {
        outerValues.set(
            i,
            builder.call(SqlStdOperatorTable.COALESCE, columns.get(split + i), outerValues.get(i)));
      } else if (onLeft && type != JoinRelType.RIGHT) {
        outerValues.set(i, columns.get(split + i));
      }
    }
    return withValues(joined, own, outerValues);
  }

  /** The expression over an input that ends in the outer values. */
  private RexNode bound(RexNode node, RelNode input) {
    return outer
        .replace(Joins.retyped(node, input), column -> values(input).get(used.indexOf(column)))
        .accept(
            new RexShuttle() {
              @Override
              public RexNode visitOver(RexOver over) {
                RexWindow window = over.getWindow();
                return builder
                    .getRexBuilder()
                    .makeOver(
                        over.getType(),
                        over.getAggOperator(),
                        over.getOperands(),
                        ImmutableList.copyOf(Iterables.concat(values(input), window.partitionKeys)),
                        window.orderKeys,
                        window.getLowerBound(),
                        window.getUpperBound(),
                        window.getExclude(),
                        window.isRows(),
                        true,
                        false,
                        over.isDistinct(),
                        over.ignoreNulls());
              }
            });
  }

  private RelNode withValues(RelNode input, List<RexNode> columns, List<RexNode> values) {
    return LogicalProject.create(
        input,
        List.of(),
        ImmutableList.copyOf(Iterables.concat(columns, values)),
        (List<String>) null,
        Set.of());
  }

  private List<RexNode> values(RelNode rel) {
    return columns(rel).subList(width(rel) - used.size(), width(rel));
  }

  private List<RexNode> columns(RelNode rel) {
    return List.copyOf(builder.getRexBuilder().identityProjects(rel.getRowType()));
  }

  private boolean isCorrelated(RelNode rel) {
    return !outer.usedBy(rel).isEmpty();
  }

  private static int width(RelNode rel) {
    return rel.getRowType().getFieldCount();
  }
}
