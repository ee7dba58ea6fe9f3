package dev.skewer.optimizer.subquery;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.Unnest;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Correlate;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Uncollect;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.tools.RelBuilder;

/**
 * Replaces each subquery and lateral join with plain joins, innermost first.
 *
 * <p>A conjunct of WHERE that is EXISTS or IN becomes a semi join, and its negation an anti join,
 * unless a NULL could make NOT IN unknown. Any other subquery is {@linkplain Attachments attached}
 * as columns.
 */
public final class Unnesting {
  private final RelBuilder builder;
  private final UnaryOperator<RelNode> pushFilters;

  private final UnaryOperator<RelNode> splitGroupingSets;

  /** Whether outer rows that could differ between two runs are computed once and kept. */
  private final boolean keepsOuterRows;

  private Unnesting(
      RelBuilder builder,
      UnaryOperator<RelNode> pushFilters,
      UnaryOperator<RelNode> splitGroupingSets,
      boolean keepsOuterRows) {
    this.builder = builder;
    this.pushFilters = pushFilters;
    this.splitGroupingSets = splitGroupingSets;
    this.keepsOuterRows = keepsOuterRows;
  }

  /** Both rewrites take plans without subqueries. */
  public static RelNode apply(
      RelNode rel, UnaryOperator<RelNode> pushFilters, UnaryOperator<RelNode> splitGroupingSets) {
    RelBuilder builder =
        RelBuilder.proto(
                RelBuilder.Config.DEFAULT
                    .withBloat(-1)
                    .withSimplify(false)
                    .withPruneInputOfAggregate(false)
                    .withDedupAggregateCalls(false))
            .create(rel.getCluster(), null);
    for (boolean keepsOuterRows : List.of(false, true)) {
      try {
        return new Unnesting(builder, pushFilters, splitGroupingSets, keepsOuterRows).unnest(rel);
      } catch (UnrepeatableDomain e) {
        builder.clear();
      }
    }
    throw SqlState.NOT_SUPPORTED.error(
        "a subquery within a subquery cannot refer to rows that a LIMIT, a window or random() has picked for each outer row");
  }

  private RelNode unnestSubquery(RelNode rel) {
    return unnest(SubqueryOrder.withoutBareSorts(rel, false));
  }

  private RelNode unnest(RelNode node) {
    List<RelNode> inputs = node.getInputs().stream().map(this::unnest).toList();
    RelNode rel = inputs.equals(node.getInputs()) ? node : node.copy(node.getTraitSet(), inputs);
    if (rel instanceof Filter filter && hasSubquery(filter.getCondition())) {
      return filter(filter.getInput(), filter.getCondition(), rel.getVariablesSet());
    } else if (rel instanceof Project project
        && project.getProjects().stream().anyMatch(Unnesting::hasSubquery)) {
      Attachments attached = attachments(project.getInput(), rel.getVariablesSet());
      List<RexNode> columns = attached.apply(project.getProjects());
      return project(attached.rows(), columns, rel.getRowType());
    } else if (rel instanceof Join join && hasSubquery(join.getCondition())) {
      return join(join);
    } else if (rel instanceof Uncollect uncollect) {
      return elements(uncollect);
    } else if (rel instanceof Aggregate aggregate
        && !Aggregate.isSimple(aggregate)
        && !RelOptUtil.getVariablesUsed(rel).isEmpty()) {
      return splitGroupingSets.apply(rel);
    } else if (rel instanceof Correlate lateral) {
      RelNode beside =
          lateral.getJoinType() == JoinRelType.INNER
              ? LateralLists.join(
                  lateral.getLeft(),
                  lateral.getRight(),
                  new OuterRow(rel.getVariablesSet(), lateral.getLeft().getRowType()))
              : null;
      if (beside != null) {
        return project(
            beside,
            builder.getRexBuilder().identityProjects(beside.getRowType()),
            rel.getRowType());
      }
      Attachments attached = attachments(lateral.getLeft(), rel.getVariablesSet());
      attached.join(lateral.getRight(), lateral.getJoinType(), values -> List.of());
      return trimmed(attached.rows(), rel.getRowType());
    }
    return rel;
  }

  /** UNNEST gives a column for each field of a list of rows. */
  private RelNode elements(Uncollect uncollect) {
    int lists = uncollect.getInput().getRowType().getFieldCount();
    builder.push(new Unnest(uncollect.getInput(), lists));
    List<RexNode> columns = new ArrayList<>();
    for (RexNode element :
        builder.fields().subList(0, lists + (uncollect.withOrdinality ? 1 : 0))) {
      if (element.getType().isStruct()) {
        element
            .getType()
            .getFieldList()
            .forEach(
                field ->
                    columns.add(
                        builder.getRexBuilder().makeFieldAccess(element, field.getIndex())));
      } else {
        columns.add(element);
      }
    }
    return project(builder.build(), columns, uncollect.getRowType());
  }

  private RelNode filter(RelNode input, RexNode condition, Set<CorrelationId> variables) {
    OuterRow outer = new OuterRow(variables, input.getRowType());
    Map<Boolean, List<RexNode>> conjuncts =
        RelOptUtil.conjunctions(condition).stream()
            .collect(Collectors.partitioningBy(Unnesting::hasSubquery));
    RelNode rows =
        Joins.filter(
            input,
            requireNonNull(conjuncts.get(false)).stream()
                .map(
                    plain ->
                        outer.replace(plain, column -> RexInputRef.of(column, input.getRowType())))
                .toList());
    // The fewer the outer rows, the smaller the domains.
    rows = RelOptUtil.getVariablesUsed(rows).isEmpty() ? pushFilters.apply(rows) : rows;
    List<RexNode> rest = new ArrayList<>();
    for (RexNode conjunct : requireNonNull(conjuncts.get(true))) {
      boolean negated = conjunct.isA(SqlKind.NOT);
      if ((negated ? ((RexCall) conjunct).getOperands().get(0) : conjunct)
              instanceof RexSubQuery test
          && test.getOperands().stream().noneMatch(Unnesting::hasSubquery)
          && (test.isA(SqlKind.EXISTS)
              || (test.isA(SqlKind.IN) && !(negated && test.getType().isNullable())))) {
        rows = semiJoin(rows, outer, test, negated ? JoinRelType.ANTI : JoinRelType.SEMI);
      } else {
        rest.add(conjunct);
      }
    }
    Attachments attached = attachments(rows, variables);
    List<RexNode> conditions = attached.apply(rest);
    return trimmed(Joins.filter(attached.rows(), conditions), input.getRowType());
  }

  /**
   * If only the subquery's own WHERE and values use the outer row, they go into the join's
   * condition.
   */
  private RelNode semiJoin(RelNode rows, OuterRow outer, RexSubQuery test, JoinRelType type) {
    RelNode whole = unnestSubquery(test.rel);
    RelNode inner = whole;
    List<RexNode> values =
        List.copyOf(builder.getRexBuilder().identityProjects(inner.getRowType()));
    if (inner instanceof Project project && !project.containsOver()) {
      values = project.getProjects();
      inner = project.getInput();
    }
    int split = rows.getRowType().getFieldCount();
    List<RexNode> conditions =
        new ArrayList<>(
            Attachments.equalities(test.getOperands(), RexUtil.shift(values, split), builder));
    if (inner instanceof Filter own) {
      // The other conjuncts stay below, where they may be the conditions of the subquery's own
      // joins.
      List<RexNode> staying = new ArrayList<>(RelOptUtil.conjunctions(own.getCondition()));
      List<RexNode> correlated = staying.stream().filter(RexUtil::containsCorrelation).toList();
      staying.removeAll(correlated);
      conditions.addAll(RexUtil.shift(correlated, split));
      inner = Joins.filter(own.getInput(), staying);
    }
    if (outer.usedBy(inner).isEmpty()) {
      IntFunction<RexNode> own = column -> RexInputRef.of(column, rows.getRowType());
      return Joins.of(
          rows, inner, type, conditions.stream().map(node -> outer.replace(node, own)).toList());
    }
    Attachments attached = attachments(rows, outer.variables());
    attached.join(
        whole,
        type,
        columns -> Attachments.equalities(attached.apply(test.getOperands()), columns, builder));
    return attached.rows();
  }

  private RelNode join(Join join) {
    boolean hasShape = JoinCondition.of(join).shape() != null;
    if (!hasShape && join.getJoinType() == JoinRelType.INNER) {
      return filter(
          pairs(join.getLeft(), join.getRight()), join.getCondition(), join.getVariablesSet());
    }
    RelNode attached = JoinSubqueries.attachToSides(join, side -> attachments(side, Set.of()));
    if (attached == null && hasShape) {
      throw SqlState.NOT_SUPPORTED.error(
          "a subquery in the ON of a SIMILARITY JOIN cannot depend on the joined rows");
    }
    RelNode joined =
        attached != null
            ? attached
            : JoinSubqueries.throughPairs(
                join,
                kept(join.getLeft()),
                kept(join.getRight()),
                builder,
                (left, right) ->
                    filter(pairs(left, right), join.getCondition(), join.getVariablesSet()));
    return project(
        joined, builder.getRexBuilder().identityProjects(joined.getRowType()), join.getRowType());
  }

  private static RelNode pairs(RelNode left, RelNode right) {
    return Joins.of(left, right, JoinRelType.INNER, List.of());
  }

  private RelNode kept(RelNode rows) {
    if (!keepsOuterRows || Domain.isRepeatable(rows)) {
      return rows;
    }
    return RelOptUtil.getVariablesUsed(rows).isEmpty()
        ? new Once(rows, "outer " + rows.getId())
        : BatchRel.withInputs(rows, this::kept);
  }

  private Attachments attachments(RelNode rows, Set<CorrelationId> variables) {
    return new Attachments(kept(rows), variables, builder, this::unnestSubquery);
  }

  private RelNode trimmed(RelNode rel, RelDataType type) {
    List<RexNode> columns = builder.getRexBuilder().identityProjects(rel.getRowType());
    boolean same = RelOptUtil.areRowTypesEqual(rel.getRowType(), type, false);
    return same ? rel : project(rel, columns.subList(0, type.getFieldCount()), type);
  }

  private RelNode project(RelNode input, List<? extends RexNode> columns, RelDataType type) {
    List<RexNode> typed = new ArrayList<>();
    for (RelDataTypeField field : type.getFieldList()) {
      typed.add(
          builder.getRexBuilder().ensureType(field.getType(), columns.get(typed.size()), false));
    }
    return LogicalProject.create(input, List.of(), typed, type, Set.of());
  }

  private static boolean hasSubquery(RexNode node) {
    return RexUtil.SubQueryFinder.find(node) != null;
  }
}
