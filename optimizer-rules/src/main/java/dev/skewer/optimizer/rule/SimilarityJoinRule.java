package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.function.WithinShape;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.tools.RelBuilder;

/**
 * Implements a join whose condition has a {@link WithinShape}. It asks no alignment of its inputs:
 * the units are regions of space, chosen at run time from where the cells really are.
 */
final class SimilarityJoinRule extends PlainRule<LogicalJoin> {
  SimilarityJoinRule() {
    super(LogicalJoin.class);
  }

  @Override
  List<RelNode> alternatives(LogicalJoin join, RelBuilder builder) {
    JoinCondition condition = JoinCondition.of(join);
    if (condition.shape() == null) {
      return List.of();
    }
    return List.of(
        new ShuffleJoin(
            join,
            BatchRel.aligned(join.getLeft(), Alignment.NONE),
            BatchRel.aligned(join.getRight(), Alignment.NONE),
            join.getCondition(),
            JoinAlgorithm.SIMILARITY));
  }
}
