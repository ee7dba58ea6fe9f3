package dev.skewer.optimizer.rel;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.RelWriter;
import org.apache.calcite.rel.SingleRel;

/**
 * Computes its input once for all the places of a plan that have the same {@code key}, so that they
 * all see the same rows.
 */
public final class Once extends SingleRel implements BatchRel {
  private final String key;

  public Once(RelNode input, String key) {
    super(input.getCluster(), BatchRel.traits(input.getCluster(), Alignment.NONE), input);
    this.key = key;
  }

  public String key() {
    return key;
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new Once(sole(inputs), key);
  }

  @Override
  public RelWriter explainTerms(RelWriter writer) {
    return super.explainTerms(writer).item("key", key);
  }

  @Override
  public String describe() {
    return "Compute once, for every use";
  }
}
