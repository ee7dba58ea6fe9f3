package dev.skewer.optimizer.rule;

import dev.skewer.optimizer.rel.GridInput;
import dev.skewer.optimizer.rel.Interpolation;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRuleCall;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.plan.Strong;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.logical.LogicalFilter;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Moves below an interpolation the filters that change no other row: those on the points, and those
 * that pick steps of a dimension which ON leaves out. Any other filter on the grid stays above,
 * since the cells that it drops would be missed by their neighbours.
 */
final class InterpolationFilterRule extends RelOptRule {
  @SuppressWarnings("deprecation") // RelRule's replacement needs an annotation processor.
  InterpolationFilterRule() {
    super(operand(LogicalFilter.class, operand(Interpolation.class, any())));
  }

  @Override
  public void onMatch(RelOptRuleCall call) {
    Filter filter = call.rel(0);
    Interpolation rel = call.rel(1);
    int width = rel.getLeft().getRowType().getFieldCount();
    List<RexNode> onPoints = new ArrayList<>();
    List<RexNode> onSteps = new ArrayList<>();
    List<RexNode> rest = new ArrayList<>();
    for (RexNode conjunct : RelOptUtil.conjunctions(filter.getCondition())) {
      if (GridInput.isPlain(conjunct) && RelOptUtil.InputFinder.bits(conjunct).length() <= width) {
        onPoints.add(conjunct);
      } else if (GridInput.isPlain(conjunct) && picksSteps(conjunct, rel, width)) {
        onSteps.add(
            RexUtil.fixUp(
                    rel.getCluster().getRexBuilder(),
                    List.of(RexUtil.shift(conjunct, -width)),
                    RelOptUtil.getFieldTypeList(rel.getRight().getRowType()))
                .get(0));
      } else {
        rest.add(conjunct);
      }
    }
    if (!onPoints.isEmpty() || !onSteps.isEmpty()) {
      RelBuilder builder = call.builder();
      Interpolation narrower =
          new Interpolation(
              builder.push(rel.getLeft()).filter(onPoints).build(),
              builder.push(rel.getRight()).filter(onSteps).build(),
              onSteps.isEmpty() ? rel.terms() : rel.terms().inner());
      call.transformTo(builder.push(narrower).filter(rest).build());
    }
  }

  /** The condition must also drop the points without a match, whose steps are NULL. */
  private static boolean picksSteps(RexNode condition, Interpolation rel, int width) {
    ImmutableBitSet used = RelOptUtil.InputFinder.bits(condition);
    GridInput grid = GridInput.of(rel.getRight());
    if (grid == null || used.nextSetBit(0) < width || !Strong.isNotTrue(condition, used)) {
      return false;
    }
    List<Integer> dimensions = grid.scan().source().dimensions();
    int dimension = grid.soleDimension(grid.overScan(RexUtil.shift(condition, -width)));
    // Where ON names coordinates that are no dimensions, those decide on some dimensions too.
    return dimension >= 0
        && !rel.terms().names(dimensions.get(dimension))
        && rel.terms().keys().stream().allMatch(key -> dimensions.contains(key.column()));
  }
}
