package dev.skewer.optimizer.rule;

import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.metadata.DimensionOrigin;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.tools.RelBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Offers each way to align the inputs of an equi-join for one algorithm; cost then picks.
 *
 * <pre>
 *   on a's chunks   Join(a, Realign(b))             if some keys are dimensions of a
 *   on b's chunks   Join(Realign(a), b)             likewise
 *   by buckets      Join(Realign(a), Realign(b))    always
 * </pre>
 *
 * <p>An input that has the alignment already, being stored or joined that way, needs no Realign.
 * Rows with equal keys fall in the same chunk or bucket, so no pair is lost. Units may be formed
 * from some of the keys, since the kernel compares all. A merge join needs its units in key order,
 * which chunks are only when the keys are all the dimensions. It declines keys on which NULLs
 * match.
 */
final class EquiJoinRule extends PlainRule<LogicalJoin> {
  private final Set<JoinAlgorithm> allowed;

  /** {@code forced} is the algorithm to use wherever it can do the join, or null to go by cost. */
  EquiJoinRule(@Nullable JoinAlgorithm forced) {
    super(LogicalJoin.class);
    allowed =
        forced == null ? EnumSet.of(JoinAlgorithm.MERGE, JoinAlgorithm.HASH) : EnumSet.of(forced);
  }

  @Override
  List<RelNode> alternatives(LogicalJoin join, RelBuilder builder) {
    JoinCondition written = JoinCondition.of(join);
    if (written.shape() != null) {
      return List.of();
    }
    List<RelNode> joins = new ArrayList<>();
    for (JoinAlgorithm algorithm : algorithms(written)) {
      for (Side side : Side.values()) {
        JoinCondition condition = inDimensionOrder(join, written, side);
        List<Integer> left = condition.leftKeys();
        List<Integer> right = condition.rightKeys(join);
        List<DimensionOrigin> origins =
            condition.keys().stream()
                .map(key -> origin(join, key, side))
                .filter(Objects::nonNull)
                .toList();
        List<Dimension.Tiling> tilings =
            origins.stream().map(origin -> origin.dimension().tiling()).toList();
        boolean sorted = algorithm == JoinAlgorithm.MERGE;
        BiFunction<Alignment, Alignment, RelNode> aligned =
            (a, b) ->
                new ShuffleJoin(
                    join,
                    BatchRel.aligned(join.getLeft(), a),
                    BatchRel.aligned(join.getRight(), b),
                    condition.toRex(builder.getRexBuilder()),
                    algorithm);
        if (side == Side.LEFT) {
          joins.add(
              aligned.apply(Alignment.buckets(left, sorted), Alignment.buckets(right, sorted)));
        }
        if (!tilings.isEmpty() && (!sorted || tilings.size() == left.size())) {
          joins.add(
              aligned.apply(
                  Alignment.chunks(left.subList(0, tilings.size()), tilings, sorted),
                  Alignment.chunks(right.subList(0, tilings.size()), tilings, sorted)));
        }
      }
    }
    return joins;
  }

  private Set<JoinAlgorithm> algorithms(JoinCondition condition) {
    Set<JoinAlgorithm> algorithms = EnumSet.copyOf(allowed);
    if (condition.nullsMatch().contains(true) && algorithms.remove(JoinAlgorithm.MERGE)) {
      algorithms.add(JoinAlgorithm.HASH);
    }
    return condition.keys().isEmpty() ? EnumSet.of(JoinAlgorithm.NESTED_LOOP) : algorithms;
  }

  /**
   * The keys that are dimensions of one side come first, in their array's order, however ON lists
   * them.
   */
  private static JoinCondition inDimensionOrder(Join join, JoinCondition condition, Side side) {
    Comparator<JoinCondition.Key> order =
        Comparator.comparingInt(
            key ->
                Optional.ofNullable(origin(join, key, side))
                    .map(DimensionOrigin::position)
                    .orElse(Integer.MAX_VALUE));
    return new JoinCondition(
        condition.keys().stream().sorted(order).toList(), null, List.of(), condition.rest());
  }

  private static @Nullable DimensionOrigin origin(Join join, JoinCondition.Key key, Side side) {
    return DimensionOrigin.of(join, ((RexInputRef) side.pick(key.left(), key.right())).getIndex());
  }
}
