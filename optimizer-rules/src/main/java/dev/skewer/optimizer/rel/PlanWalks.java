package dev.skewer.optimizer.rel;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sample;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;

/** Goes through a plan and the plans of its subqueries, which Calcite's visitors leave out. */
public final class PlanWalks {
  private PlanWalks() {}

  /** Whether any operator passes the test. */
  public static boolean contains(RelNode rel, Predicate<RelNode> test) {
    return test.test(rel) || below(rel).stream().anyMatch(inner -> contains(inner, test));
  }

  /** The operator's inputs, and then its subqueries. */
  public static List<RelNode> below(RelNode rel) {
    List<RelNode> below = new ArrayList<>(rel.getInputs());
    withSubqueries(
        rel,
        subquery -> {
          below.add(subquery);
          return subquery;
        });
    return below;
  }

  /** The plan with each operator changed, after its inputs and its subqueries. */
  public static RelNode transform(RelNode rel, UnaryOperator<RelNode> change) {
    List<RelNode> inputs = rel.getInputs().stream().map(input -> transform(input, change)).toList();
    RelNode own = inputs.equals(rel.getInputs()) ? rel : rel.copy(rel.getTraitSet(), inputs);
    return change.apply(withSubqueries(own, subquery -> transform(subquery, change)));
  }

  public static boolean readsWorkTable(RelNode rel, Predicate<BatchTable.Work> wanted) {
    return contains(
        rel,
        part ->
            part instanceof BatchScan scan
                && scan.source() instanceof BatchTable.Work work
                && wanted.test(work));
  }

  /** Whether running the plan again surely gives the same rows. */
  public static boolean isRepeatable(RelNode rel) {
    return !contains(rel, PlanWalks::chooses);
  }

  /** Whether the operator draws random numbers, or may choose among rows that tie. */
  public static boolean chooses(RelNode rel) {
    if (rel instanceof Sort sort) {
      return (sort.fetch != null || sort.offset != null)
          && sort.collation.getKeys().size() < rel.getRowType().getFieldCount();
    }
    if (rel instanceof Project project) {
      return !project.getProjects().stream().allMatch(RexUtil::isDeterministic)
          || project.getProjects().stream().anyMatch(PlanWalks::countsRows);
    }
    return rel instanceof Sample
        || (rel instanceof Filter filter && !RexUtil.isDeterministic(filter.getCondition()))
        || (rel instanceof Join join && !RexUtil.isDeterministic(join.getCondition()));
  }

  /** Whether a window function in the expression tells apart the rows that tie in its order. */
  private static boolean countsRows(RexNode node) {
    if (node instanceof RexOver over) {
      return over.getWindow().isRows()
          || over.isA(
              Set.of(
                  SqlKind.LAG,
                  SqlKind.LEAD,
                  SqlKind.FIRST_VALUE,
                  SqlKind.LAST_VALUE,
                  SqlKind.NTH_VALUE,
                  SqlKind.NTILE,
                  SqlKind.ROW_NUMBER));
    }
    return node instanceof RexCall call
        && call.getOperands().stream().anyMatch(PlanWalks::countsRows);
  }

  @CanIgnoreReturnValue
  private static RelNode withSubqueries(RelNode rel, UnaryOperator<RelNode> change) {
    return rel.accept(
        new RexShuttle() {
          @Override
          public RexNode visitSubQuery(RexSubQuery subquery) {
            RexSubQuery visited = (RexSubQuery) super.visitSubQuery(subquery);
            RelNode changed = change.apply(visited.rel);
            return changed.equals(visited.rel) ? visited : visited.clone(changed);
          }
        });
  }
}
