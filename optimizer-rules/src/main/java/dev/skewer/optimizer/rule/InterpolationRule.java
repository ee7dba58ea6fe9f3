package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.Interpolation;
import dev.skewer.optimizer.rel.InterpolationJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.tools.RelBuilder;

/**
 * Implements an interpolation. It asks no alignment of its inputs, since the grid's own chunks are
 * the units.
 */
final class InterpolationRule extends PlainRule<Interpolation> {
  InterpolationRule() {
    super(Interpolation.class);
  }

  @Override
  List<RelNode> alternatives(Interpolation rel, RelBuilder builder) {
    return rel instanceof BatchRel
        ? List.of()
        : List.of(
            new InterpolationJoin(
                BatchRel.aligned(rel.getLeft(), Alignment.NONE),
                BatchRel.aligned(rel.getRight(), Alignment.NONE),
                rel.terms()));
  }
}
