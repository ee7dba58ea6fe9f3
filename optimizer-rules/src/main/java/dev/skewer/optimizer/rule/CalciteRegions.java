package dev.skewer.optimizer.rule;

import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.BatchWindow;
import dev.skewer.optimizer.rel.CalciteRegion;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.Fence;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.RegionInput;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.RepeatUnion;
import org.apache.calcite.rel.logical.LogicalTableScan;

/** Wraps each connected part of a plan that batches cannot run in a {@link CalciteRegion}. */
public final class CalciteRegions {
  private CalciteRegions() {}

  static RelNode carve(RelNode rel) {
    if (rel instanceof Fence fence) {
      return carve(fence.getInput());
    } else if (rel instanceof BatchWindow window) {
      return BatchRel.withInputs(window, input -> BatchRel.aligned(carve(input), Alignment.NONE));
    } else if (BatchRule.supports(rel)) {
      return BatchRel.withInputs(rel, CalciteRegions::carve);
    }
    List<RelNode> inputs = new ArrayList<>();
    return new CalciteRegion(
        BatchRel.traits(rel.getCluster(), Alignment.NONE), body(rel, inputs), rows(rel), inputs);
  }

  private static RelNode body(RelNode rel, List<RelNode> inputs) {
    if (rel instanceof Fence fence) {
      return body(fence.getInput(), inputs);
    }
    if (rel instanceof Join join
        && JoinCondition.of(join).shape() != null
        && (!BatchRule.supports(rel) || readsWorkTable(rel))) {
      throw SqlState.NOT_SUPPORTED.error(
          "a SIMILARITY JOIN cannot depend on an outer query's row, or carry intervals and collections");
    }
    // The step of a recursive query is run again for each round, so it must stay inside.
    if (!BatchRule.supports(rel) || readsWorkTable(rel)) {
      return BatchRel.withInputs(rel, input -> body(input, inputs));
    }
    inputs.add(BatchRel.aligned(carve(rel), Alignment.NONE));
    return new RegionInput(rel.getCluster(), inputs.size() - 1, rel.getRowType(), rows(rel));
  }

  static boolean readsWorkTable(RelNode rel) {
    return rel.stripped() instanceof LogicalTableScan
        || (!(rel.stripped() instanceof RepeatUnion)
            && rel.stripped().getInputs().stream().anyMatch(CalciteRegions::readsWorkTable));
  }

  private static double rows(RelNode rel) {
    return Estimate.of(rel).rows();
  }
}
