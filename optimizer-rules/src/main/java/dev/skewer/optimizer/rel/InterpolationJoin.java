package dev.skewer.optimizer.rel;

import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.calcite.plan.RelOptCost;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.metadata.RelMetadataQuery;

/**
 * The physical form of an {@link Interpolation}. Its units are the grid's chunks, each with its
 * points.
 */
public final class InterpolationJoin extends Interpolation implements BatchRel {
  /** For each point. The grid's size does not count, since only the chunks with points are read. */
  private static final double POINT_NANOS = 100;

  public InterpolationJoin(RelNode points, RelNode grid, Terms terms) {
    super(BatchRel.traits(points.getCluster(), Alignment.NONE), points, grid, terms);
  }

  @Override
  public RelNode copy(RelTraitSet traits, List<RelNode> inputs) {
    return new InterpolationJoin(inputs.get(0), inputs.get(1), terms());
  }

  @Override
  public RelOptCost computeSelfCost(RelOptPlanner planner, RelMetadataQuery mq) {
    return BatchRel.cost(planner, POINT_NANOS * Estimate.of(left).rows());
  }

  @Override
  public String describe() {
    GridInput grid = GridInput.of(right);
    String on =
        grid == null
            ? ""
            : terms().keys().stream()
                .map(
                    key ->
                        RexText.names(left).get(key.point())
                            + " = "
                            + grid.scan().source().fields().get(key.column()).name()
                            + (key.linear() ? " (linear)" : " (nearest)"))
                .collect(Collectors.joining(" AND ", " on ", ""));
    return "Interpolation join ("
        + (terms().keepsUnmatched() ? "left" : "inner")
        + ")"
        + on
        + (terms().skipsNulls() ? ", skipping NULLs" : "");
  }
}
