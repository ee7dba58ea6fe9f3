package dev.skewer.optimizer.subquery;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.skewer.optimizer.rel.Unnest;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rel.logical.LogicalValues;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.jspecify.annotations.Nullable;

/**
 * Takes apart the lists of a row where the row lies, without the join that other lateral subqueries
 * need.
 *
 * <pre>
 * Correlate(t, Unnest(Project(t.list)))   becomes   Unnest(Project(list, t.*, t))
 * </pre>
 */
final class LateralLists {
  private LateralLists() {}

  /**
   * The left columns and then the right ones, or null unless the right side is only projections and
   * UNNEST over no table.
   */
  static @Nullable RelNode join(RelNode left, RelNode right, OuterRow outer) {
    if (right instanceof LogicalValues values && values.tuples.size() == 1) {
      return projected(left, width(left), values.tuples.get(0));
    }
    boolean passesRows =
        right instanceof Unnest || (right instanceof Project project && !project.containsOver());
    RelNode below = passesRows ? join(left, right.getInput(0), outer) : null;
    if (below == null) {
      return null;
    }
    int split = width(left);
    if (right instanceof Project project) {
      return projected(
          below,
          split,
          project.getProjects().stream()
              .map(
                  node ->
                      Joins.retyped(
                          outer.replace(
                              RexUtil.shift(node, split),
                              column -> RexInputRef.of(column, below.getRowType())),
                          below))
              .toList());
    }
    RelNode unnested = new Unnest(rotated(below, split), ((Unnest) right).lists());
    return rotated(unnested, width(unnested) - split);
  }

  /** The first {@code kept} columns, and then others. */
  private static RelNode projected(RelNode input, int kept, List<? extends RexNode> others) {
    return LogicalProject.create(
        input,
        List.of(),
        ImmutableList.copyOf(Iterables.concat(columns(input).subList(0, kept), others)),
        (List<String>) null,
        Set.of());
  }

  /** With the first columns moved to the end. */
  private static RelNode rotated(RelNode input, int moved) {
    List<RexNode> columns = new ArrayList<>(columns(input));
    Collections.rotate(columns, -moved);
    return projected(input, 0, columns);
  }

  private static List<? extends RexNode> columns(RelNode rel) {
    return rel.getCluster().getRexBuilder().identityProjects(rel.getRowType());
  }

  private static int width(RelNode rel) {
    return rel.getRowType().getFieldCount();
  }
}
