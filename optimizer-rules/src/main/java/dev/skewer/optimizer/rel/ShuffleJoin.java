package dev.skewer.optimizer.rel;

import static java.util.Objects.requireNonNull;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.metadata.RelMetadataQuery;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.util.Pair;
import org.jspecify.annotations.Nullable;

/** A join whose inputs are cut into join units, which a physical planner then assigns to nodes. */
public final class ShuffleJoin extends Join implements BatchRel {
  private final JoinAlgorithm algorithm;

  /** The physical form of {@code join} over these inputs. */
  public ShuffleJoin(
      Join join, RelNode left, RelNode right, RexNode condition, JoinAlgorithm algorithm) {
    this(
        BatchRel.traits(join.getCluster(), Alignment.NONE),
        left,
        right,
        condition,
        join.getJoinType(),
        algorithm);
  }

  private ShuffleJoin(
      RelTraitSet traits,
      RelNode left,
      RelNode right,
      RexNode condition,
      JoinRelType type,
      JoinAlgorithm algorithm) {
    super(left.getCluster(), traits, List.of(), left, right, condition, Set.of(), type);
    this.algorithm = algorithm;
  }

  public JoinAlgorithm algorithm() {
    return algorithm;
  }

  @Override
  public Join copy(
      RelTraitSet traits,
      RexNode newCondition,
      RelNode newLeft,
      RelNode newRight,
      JoinRelType type,
      boolean semiJoinDone) {
    return new ShuffleJoin(traits, newLeft, newRight, newCondition, type, algorithm);
  }

  @Override
  public RelOptCost computeSelfCost(RelOptPlanner planner, RelMetadataQuery mq) {
    return BatchRel.cost(
        planner, algorithm.cost(Estimate.of(left).rows(), Estimate.of(right).rows()));
  }

  /**
   * A result is grouped as its units are, by the keys of a side that is never padded with NULLs. So
   * buckets on those keys come free, and a merge join can be run in the chunks that its result is
   * wanted in.
   */
  @Override
  public @Nullable Pair<RelTraitSet, List<RelTraitSet>> passThroughTraits(RelTraitSet required) {
    Alignment wanted = Alignment.of(required);
    Alignment own = Alignment.of(left.getTraitSet());
    JoinCondition parts = JoinCondition.of(this);
    int leftCount = left.getRowType().getFieldCount();
    boolean onKeys =
        (!joinType.generatesNullsOnLeft() && wanted.keys().equals(parts.leftKeys()))
            || (!joinType.generatesNullsOnRight()
                && wanted
                    .keys()
                    .equals(parts.rightKeys(this).stream().map(key -> key + leftCount).toList()));
    if (!onKeys
        || own.grouping() != Alignment.Grouping.BUCKETS
        || wanted.keys().isEmpty()
        || wanted.sorted() != own.sorted()) {
      return null;
    }
    return Pair.of(
        required,
        List.of(
            required.replace(wanted.withKeys(parts.leftKeys())),
            required.replace(wanted.withKeys(parts.rightKeys(this)))));
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    return super.explainTerms(writer).item("algorithm", algorithm);
  }

  @Override
  public boolean deepEquals(@Nullable Object other) {
    return deepEquals0(other) && ((ShuffleJoin) requireNonNull(other)).algorithm == algorithm;
  }

  @Override
  public int deepHashCode() {
    return 31 * deepHashCode0() + algorithm.hashCode();
  }

  @Override
  public String describe() {
    JoinCondition parts = JoinCondition.of(this);
    List<String> names = RexText.namesOfBothSides(this);
    String on =
        Stream.concat(
                parts.keys().stream()
                    .map(
                        key ->
                            RexText.of(key.left(), names) + " = " + RexText.of(key.right(), names)),
                parts.rest().stream().map(node -> RexText.of(node, names)))
            .collect(Collectors.joining(" AND "));
    return algorithm.title()
        + " ("
        + joinType.lowerName
        + ")"
        + (on.isEmpty() ? "" : " on " + on)
        + (parts.shape() == null ? "" : " with shape " + parts.shape().text())
        + (parts.ranks().isEmpty()
            ? ""
            : " by "
                + parts.ranks().stream()
                    .map(rank -> RexText.of(rank, names))
                    .collect(Collectors.joining(", ")));
  }
}
