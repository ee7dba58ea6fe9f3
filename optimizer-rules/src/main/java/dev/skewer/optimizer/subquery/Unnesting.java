package dev.skewer.optimizer.subquery;

import static java.util.Objects.requireNonNull;

import dev.skewer.optimizer.rel.JoinCondition;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Correlate;
import org.apache.calcite.rel.core.CorrelationId;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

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

  private Unnesting(RelBuilder builder, UnaryOperator<RelNode> pushFilters) {
    this.builder = builder;
    this.pushFilters = pushFilters;
  }

  /**
   * The plan as it is if some subquery cannot be unnested. {@code pushFilters} takes plans without
   * subqueries.
   */
  public static RelNode apply(RelNode rel, UnaryOperator<RelNode> pushFilters) {
    RelBuilder builder =
        RelBuilder.proto(
                RelBuilder.Config.DEFAULT
                    .withBloat(-1)
                    .withSimplify(false)
                    .withPruneInputOfAggregate(false)
                    .withDedupAggregateCalls(false))
            .create(rel.getCluster(), null);
    try {
      return new Unnesting(builder, pushFilters).unnest(rel);
    } catch (Declined e) {
      return rel;
    }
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
    } else if (rel instanceof Correlate lateral) {
      Attachments attached = attachments(lateral.getLeft(), rel.getVariablesSet());
      attached.join(lateral.getRight(), lateral.getJoinType(), values -> List.of());
      return trimmed(attached.rows(), rel.getRowType());
    }
    return rel;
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
    RelNode whole = unnest(test.rel);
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
      conditions.add(RexUtil.shift(own.getCondition(), split));
      inner = own.getInput();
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

  /**
   * In an outer join's ON, a subquery can be attached to one side only if it does not need the
   * other.
   */
  private RelNode join(Join join) {
    RelNode pairs = Joins.of(join.getLeft(), join.getRight(), JoinRelType.INNER, List.of());
    if (JoinCondition.of(join).shape() != null) {
      throw new Declined();
    } else if (join.getJoinType() == JoinRelType.INNER) {
      return filter(pairs, join.getCondition(), join.getVariablesSet());
    }
    Attachments right = attachments(join.getRight(), Set.of());
    int split = join.getLeft().getRowType().getFieldCount();
    if (!join.getVariablesSet().isEmpty()) {
      throw new Declined();
    }
    RexNode condition =
        join.getCondition()
            .accept(
                new RexShuttle() {
                  @Override
                  public RexNode visitSubQuery(RexSubQuery subquery) {
                    if (RelOptUtil.InputFinder.bits(subquery.getOperands(), null)
                            .intersects(ImmutableBitSet.range(split))
                        || !RelOptUtil.getVariablesUsed(subquery.rel).isEmpty()) {
                      throw new Declined();
                    }
                    return RexUtil.shift(RexUtil.shift(subquery, -split).accept(right), split);
                  }
                });
    return trimmed(
        Joins.of(join.getLeft(), right.rows(), join.getJoinType(), List.of(condition)),
        join.getRowType());
  }

  private Attachments attachments(RelNode rows, Set<CorrelationId> variables) {
    return new Attachments(rows, variables, builder, this::unnest);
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
