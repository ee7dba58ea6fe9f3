package dev.skewer.optimizer.metadata;

import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.Realign;
import dev.skewer.optimizer.rel.ShuffleJoin;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rex.RexInputRef;

/**
 * Finds columns that are equal in every row, being one column twice or the keys of an inner join.
 */
public final class EqualColumns {
  private EqualColumns() {}

  public static boolean in(RelNode node, int a, int b) {
    RelNode rel = node.stripped();
    if (a == b) {
      return true;
    } else if (rel instanceof Project project) {
      return project.getProjects().get(a) instanceof RexInputRef first
          && project.getProjects().get(b) instanceof RexInputRef second
          && in(project.getInput(), first.getIndex(), second.getIndex());
    } else if (rel instanceof Filter || rel instanceof Sort || rel instanceof Realign) {
      return in(rel.getInput(0), a, b);
    }
    return rel instanceof ShuffleJoin join && inJoin(join, Math.min(a, b), Math.max(a, b));
  }

  private static boolean inJoin(ShuffleJoin join, int a, int b) {
    int leftCount = join.getLeft().getRowType().getFieldCount();
    if (b < leftCount || a >= leftCount) {
      return b < leftCount
          ? in(join.getLeft(), a, b)
          : in(join.getRight(), a - leftCount, b - leftCount);
    }
    JoinCondition condition = JoinCondition.of(join);
    return join.getJoinType() == JoinRelType.INNER
        && condition.shape() == null
        && IntStream.range(0, condition.keys().size())
            .anyMatch(
                key ->
                    in(join.getLeft(), a, condition.leftKeys().get(key))
                        && in(join.getRight(), b - leftCount, condition.rightKeys(join).get(key)));
  }
}
