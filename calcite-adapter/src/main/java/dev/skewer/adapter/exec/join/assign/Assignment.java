package dev.skewer.adapter.exec.join.assign;

import dev.skewer.adapter.cluster.monitor.Forecast;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import org.jspecify.annotations.Nullable;

/**
 * Where each unit goes.
 *
 * @param choices by unit, a {@link Choice}: a node's position, a broadcast or a split
 * @param planner its name in EXPLAIN
 * @param blind what a planner that ignores skew would have cost, if that is known
 */
public record Assignment(
    JoinProblem problem, int[] choices, String planner, @Nullable Forecast blind) {
  /** A unit that takes longer than this, mostly for its pairs, is shared among a node's threads. */
  private static final double CROWDED_NANOS = 5e6;

  public boolean isCrowded(int index) {
    JoinUnit unit = problem.units().get(index);
    double withoutPairs =
        Comparison.HASH.nanos((double) unit.leftCells(), (double) unit.rightCells(), 0);
    return problem.work(index) > Math.max(CROWDED_NANOS, 4 * withoutPairs);
  }
}
