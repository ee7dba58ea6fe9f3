package dev.skewer.optimizer.subquery;

import com.google.common.collect.Lists;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.PlanWalks;
import java.util.Collections;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.logical.LogicalAggregate;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * The values that a subquery can get from its outer row.
 *
 * <p>Any superset of them will do, since results for other values find no outer row to join. So the
 * values come from the smallest part of the outer plan that has them, which is cheap to run again.
 */
final class Domain {
  private Domain() {}

  /** The distinct rows of these columns, or of a superset. */
  static RelNode of(RelNode rel, List<Integer> columns, RelBuilder builder) {
    if (rel instanceof Join join
        && (join.getJoinType() != JoinRelType.SEMI || !isRepeatable(rel))) {
      int split = join.getLeft().getRowType().getFieldCount();
      if (Collections.max(columns) < split && !join.getJoinType().generatesNullsOnLeft()) {
        return of(join.getLeft(), columns, builder);
      } else if (Collections.min(columns) >= split && !join.getJoinType().generatesNullsOnRight()) {
        return of(join.getRight(), Lists.transform(columns, column -> column - split), builder);
      }
    } else if (rel instanceof Project project
        && columns.stream()
            .map(project.getProjects()::get)
            .allMatch(RexInputRef.class::isInstance)) {
      return of(
          project.getInput(),
          Lists.transform(
              columns, column -> ((RexInputRef) project.getProjects().get(column)).getIndex()),
          builder);
    } else if (rel instanceof Sort
        || rel instanceof Fence
        || (rel instanceof Filter && !isRepeatable(rel))) {
      return of(rel.getInput(0), columns, builder);
    }
    if (!isRepeatable(rel)) {
      throw new UnrepeatableDomain();
    }
    RelNode values = builder.push(rel).project(builder.fields(columns)).build();
    return LogicalAggregate.create(
        values, List.of(), ImmutableBitSet.range(columns.size()), null, List.of());
  }

  /** Whether running it again surely gives the same rows. */
  static boolean isRepeatable(RelNode rel) {
    return rel instanceof Once
        || (!PlanWalks.chooses(rel) && rel.getInputs().stream().allMatch(Domain::isRepeatable));
  }
}
