package dev.skewer.optimizer.trait;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.array.Dimension;
import java.util.List;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelTrait;
import org.apache.calcite.plan.RelTraitDef;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.jspecify.annotations.Nullable;

/**
 * How a relation's rows are grouped, and ordered within each group, with respect to some keys. Two
 * inputs that are aligned alike can be joined group by group.
 *
 * @param tilings for chunks, how each key is cut
 * @param sorted whether each group is in key order
 */
public record Alignment(
    Grouping grouping, List<Integer> keys, List<Dimension.Tiling> tilings, boolean sorted)
    implements RelTrait {
  public static final Alignment NONE = new Alignment(Grouping.NONE, List.of(), List.of(), false);
  public static final RelTraitDef<Alignment> DEFINITION = new Definition();

  /** What a group is. */
  public enum Grouping {
    NONE,
    CHUNKS,
    BUCKETS
  }

  public static Alignment chunks(
      List<Integer> keys, List<Dimension.Tiling> tilings, boolean sorted) {
    return new Alignment(Grouping.CHUNKS, keys, tilings, sorted);
  }

  public static Alignment buckets(List<Integer> keys, boolean sorted) {
    return new Alignment(Grouping.BUCKETS, keys, List.of(), sorted);
  }

  public static Alignment of(RelTraitSet traits) {
    return requireNonNull(traits.getTrait(DEFINITION));
  }

  /** The same alignment on other columns. */
  public Alignment withKeys(List<Integer> otherKeys) {
    return new Alignment(grouping, otherKeys, tilings, sorted);
  }

  @Override
  public RelTraitDef<Alignment> getTraitDef() {
    return DEFINITION;
  }

  @Override
  public boolean satisfies(RelTrait required) {
    return equals(required) || required.equals(NONE);
  }

  @Override
  public void register(RelOptPlanner planner) {}

  private static final class Definition extends RelTraitDef<Alignment> {
    @Override
    public Class<Alignment> getTraitClass() {
      return Alignment.class;
    }

    @Override
    public String getSimpleName() {
      return "alignment";
    }

    @Override
    public Alignment getDefault() {
      return NONE;
    }

    /** The top-down planner asks the convention to enforce a trait instead. */
    @Override
    public @Nullable RelNode convert(
        RelOptPlanner planner, RelNode rel, Alignment to, boolean allowInfiniteCost) {
      return null;
    }

    @Override
    public boolean canConvert(RelOptPlanner planner, Alignment from, Alignment to) {
      return true;
    }
  }
}
