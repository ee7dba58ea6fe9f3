package dev.skewer.optimizer.rule;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.array.Dimension;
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
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.tools.RelBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Offers each way to align the inputs of an equi-join for one algorithm; cost then picks.
 *
 * <pre>
 *   by chunks    Join(a, b)                        if keys are dimensions with equal tilings
 *   by buckets   Join(Realign(a), Realign(b))      always
 * </pre>
 *
 * <p>Rows with equal keys fall in the same chunk or bucket, so no pair is lost. Units may be formed
 * from some of the keys, since the kernel compares all. A merge join needs its units in key order,
 * which chunks are only when the keys are all the dimensions. It declines keys on which NULLs
 * match.
 */
final class EquiJoinRule extends JoinRule {
  private final Set<JoinAlgorithm> allowed;

  /** {@code forced} is the algorithm to use wherever it can do the join, or null to go by cost. */
  EquiJoinRule(@Nullable JoinAlgorithm forced) {
    allowed =
        forced == null ? EnumSet.of(JoinAlgorithm.MERGE, JoinAlgorithm.HASH) : EnumSet.of(forced);
  }

  @Override
  List<RelNode> alternatives(Join join, JoinCondition written, RelBuilder builder) {
    if (written.shape() != null) {
      return List.of();
    }
    JoinCondition condition = inDimensionOrder(join, written);
    Set<JoinAlgorithm> algorithms = EnumSet.copyOf(allowed);
    if (condition.keys().isEmpty()) {
      algorithms = EnumSet.of(JoinAlgorithm.NESTED_LOOP);
    } else if (condition.nullsMatch().contains(true) && algorithms.remove(JoinAlgorithm.MERGE)) {
      algorithms.add(JoinAlgorithm.HASH);
    }
    List<Integer> left = condition.leftKeys();
    List<Integer> right = condition.rightKeys(join);
    List<Integer> tiled =
        IntStream.range(0, left.size())
            .filter(key -> sharedTiling(join, left.get(key), right.get(key)) != null)
            .boxed()
            .toList();
    List<Dimension.Tiling> tilings =
        tiled.stream()
            .map(key -> requireNonNull(sharedTiling(join, left.get(key), right.get(key))))
            .toList();
    RexNode on = condition.toRex(builder.getRexBuilder());
    List<RelNode> joins = new ArrayList<>();
    for (JoinAlgorithm algorithm : algorithms) {
      boolean sorted = algorithm == JoinAlgorithm.MERGE;
      joins.add(
          new ShuffleJoin(
              join,
              BatchRel.aligned(join.getLeft(), Alignment.buckets(left, sorted)),
              BatchRel.aligned(join.getRight(), Alignment.buckets(right, sorted)),
              on,
              algorithm));
      if (!tiled.isEmpty() && (!sorted || tiled.size() == left.size())) {
        joins.add(
            new ShuffleJoin(
                join,
                BatchRel.aligned(
                    join.getLeft(),
                    Alignment.chunks(tiled.stream().map(left::get).toList(), tilings, sorted)),
                BatchRel.aligned(
                    join.getRight(),
                    Alignment.chunks(tiled.stream().map(right::get).toList(), tilings, sorted)),
                on,
                algorithm));
      }
    }
    return joins;
  }

  /** The keys in the order of the left array's dimensions, however ON lists them. */
  private static JoinCondition inDimensionOrder(Join join, JoinCondition condition) {
    Comparator<JoinCondition.Key> order =
        Comparator.comparingInt(
            key -> {
              DimensionOrigin origin =
                  DimensionOrigin.of(join.getLeft(), ((RexInputRef) key.left()).getIndex());
              return origin == null ? Integer.MAX_VALUE : origin.position();
            });
    return new JoinCondition(
        condition.keys().stream().sorted(order).toList(), null, condition.rest());
  }

  private static Dimension.@Nullable Tiling sharedTiling(Join join, int leftKey, int rightKey) {
    DimensionOrigin left = DimensionOrigin.of(join.getLeft(), leftKey);
    DimensionOrigin right = DimensionOrigin.of(join.getRight(), rightKey);
    return left != null
            && right != null
            && left.dimension().tiling().equals(right.dimension().tiling())
        ? left.dimension().tiling()
        : null;
  }
}
