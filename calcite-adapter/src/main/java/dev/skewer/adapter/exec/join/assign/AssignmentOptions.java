package dev.skewer.adapter.exec.join.assign;

import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Rates;
import java.util.List;

/**
 * What the assignment of units depends on, apart from the units.
 *
 * @param hosts as {@link JoinProblem.Limits#hosts}
 */
public record AssignmentOptions(
    JoinPlanner planner, Rates rates, double maxNodeShare, List<Integer> hosts) {}
