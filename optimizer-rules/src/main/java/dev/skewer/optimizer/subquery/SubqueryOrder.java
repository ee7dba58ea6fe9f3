package dev.skewer.optimizer.subquery;

import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.PlanWalks;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rel.RelCollation;
import org.apache.calcite.rel.RelCollations;
import org.apache.calcite.rel.RelFieldCollation;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.logical.LogicalSort;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.tools.RelBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Gives the ORDER BY of a subquery or a view to the operator above that depends on it, and drops it
 * where there is none.
 *
 * <pre>
 * Limit(Filter(Sort(x)))          becomes   Sort(x, limit, Filter)
 * Aggregate(array_agg, Sort(x))   becomes   Aggregate(array_agg ORDER BY x)
 * </pre>
 *
 * <p>An order lasts through filters and projections. The result, a LIMIT, {@code array_agg}, {@code
 * string_agg} and {@code ARRAY(query)} depend on it.
 */
public final class SubqueryOrder {
  /** Rows that are not sorted yet. Columns that only the order needs have been added at the end. */
  record Ordered(RelNode rows, RelCollation order) {}

  private SubqueryOrder() {}

  public static RelNode apply(RelNode plan, RelBuilder builder) {
    if (!PlanWalks.contains(plan, SubqueryOrder::isBareSort)) {
      return plan;
    }
    RelNode used = PlanWalks.transform(plan, rel -> withOrderUsed(rel, builder));
    return withoutBareSorts(sortsLast(used) ? used : sorted(used, null, null, builder), true);
  }

  private static boolean isBareSort(RelNode rel) {
    return rel instanceof Sort sort && sort.fetch == null && sort.offset == null;
  }

  private static boolean sortsLast(RelNode rel) {
    return rel instanceof Project project
        ? !project.containsOver()
            && sortsLast(project.getInput())
            && RexUtil.SubQueryFinder.find(project.getProjects()) == null
        : rel instanceof Sort;
  }

  private static RelNode withOrderUsed(RelNode rel, RelBuilder builder) {
    if (rel instanceof Sort limit
        && limit.collation.getKeys().isEmpty()
        && lifted(limit.getInput()) != null) {
      return sorted(limit.getInput(), limit.offset, limit.fetch, builder);
    }
    if (!(rel instanceof Aggregate aggregate)
        || aggregate.getAggCallList().stream().noneMatch(SubqueryOrder::wantsOrder)) {
      return rel;
    }
    Ordered input = lifted(aggregate.getInput());
    return input == null
        ? rel
        : aggregate.copy(
            rel.getTraitSet(),
            input.rows,
            aggregate.getGroupSet(),
            aggregate.getGroupSets(),
            aggregate.getAggCallList().stream()
                .map(call -> wantsOrder(call) ? call.withCollation(input.order) : call)
                .toList());
  }

  private static boolean wantsOrder(AggregateCall call) {
    return !call.isDistinct()
        && call.collation.getKeys().isEmpty()
        && Set.of("ARRAY_AGG", "STRING_AGG", "LISTAGG").contains(call.getAggregation().getName());
  }

  private static RelNode sorted(
      RelNode rel, @Nullable RexNode offset, @Nullable RexNode fetch, RelBuilder builder) {
    Ordered input = lifted(rel);
    if (input == null) {
      return rel;
    }
    builder.push(LogicalSort.create(input.rows, input.order, offset, fetch));
    return builder.project(builder.fields().subList(0, rel.getRowType().getFieldCount())).build();
  }

  /** Null if the rows are in no order. */
  static @Nullable Ordered lifted(RelNode rel) {
    if (rel instanceof Sort sort && !sort.collation.getKeys().isEmpty()) {
      return new Ordered(isBareSort(sort) ? sort.getInput() : sort, sort.collation);
    }
    Ordered input =
        rel instanceof Filter || rel instanceof Fence || rel instanceof Project
            ? lifted(rel.getInput(0))
            : null;
    if (input == null) {
      return null;
    }
    if (!(rel instanceof Project project)) {
      return new Ordered(BatchRel.withInputs(rel, old -> input.rows), input.order);
    }
    List<RexNode> columns = new ArrayList<>(project.getProjects());
    List<String> names = new ArrayList<>(project.getRowType().getFieldNames());
    List<RelFieldCollation> keys = new ArrayList<>();
    for (RelFieldCollation key : input.order.getFieldCollations()) {
      RexNode column = RexInputRef.of(key.getFieldIndex(), input.rows.getRowType());
      if (!columns.contains(column)) {
        columns.add(column);
        names.add(input.rows.getRowType().getFieldNames().get(key.getFieldIndex()));
      }
      keys.add(key.withFieldIndex(columns.indexOf(column)));
    }
    return new Ordered(
        LogicalProject.create(input.rows, List.of(), columns, names, project.getVariablesSet()),
        RelCollations.of(keys));
  }

  /** The sorts of subqueries are left for {@link Unnesting}, since ARRAY needs them. */
  static RelNode withoutBareSorts(RelNode rel, boolean isResult) {
    if (isBareSort(rel) && !isResult) {
      return withoutBareSorts(rel.getInput(0), false);
    }
    return BatchRel.withInputs(
        rel, input -> withoutBareSorts(input, isResult && rel instanceof Project));
  }
}
