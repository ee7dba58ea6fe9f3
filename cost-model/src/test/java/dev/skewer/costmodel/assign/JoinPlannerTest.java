package dev.skewer.costmodel.assign;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.costmodel.cost.SliceSizes;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class JoinPlannerTest {
  private static final Rates RATES = new Rates(2, 1, 8, 5);

  @Test
  void costIsTheBusiestLinkPlusTheBusiestNode() {
    // Unit 0 has 10 cells on node 0 and 4 on node 1; unit 1 has 6 on node 1 and 1 on node 0.
    long[][] left = {{10, 0}, {0, 6}};
    long[][] right = {{0, 4}, {1, 0}};
    JoinProblem problem =
        new JoinProblem(
            2, new SliceSizes(left, left), new SliceSizes(right, right), Comparison.MERGE, RATES);

    assertThat(Loads.of(problem, new int[] {0, 1}).cost()).isEqualTo(4 * 2 + 14);
    assertThat(Loads.of(problem, new int[] {1, 1}).cost()).isEqualTo(11 * 2 + 21);
    assertThat(JoinPlanner.MIN_BANDWIDTH.assign(problem)).containsExactly(0, 1);
    assertThat(JoinPlanner.BASELINE.assign(problem)).containsExactly(0, 1);
  }

  @Test
  void timefoldIsNearTheOptimumAndNeverWorseThanAHeuristic() {
    for (int seed = 0; seed < 30; seed++) {
      JoinProblem problem = skewed(7, 3, new Random(seed));
      double cost = Loads.of(problem, JoinPlanner.TIMEFOLD.assign(problem)).cost();

      assertThat(cost).isLessThanOrEqualTo(1.15 * optimum(problem, new int[problem.units()], 0));
      assertThat(cost)
          .isLessThanOrEqualTo(Loads.of(problem, JoinPlanner.MIN_BANDWIDTH.assign(problem)).cost());
      assertThat(cost)
          .isLessThanOrEqualTo(Loads.of(problem, JoinPlanner.BASELINE.assign(problem)).cost());
    }
  }

  @Test
  void timefoldImprovesOnItsStartAndRepeatsItself() {
    JoinProblem problem = skewed(300, 6, new Random(1));
    int[] plan = JoinPlanner.TIMEFOLD.assign(problem);

    assertThat(Loads.of(problem, plan).cost())
        .isLessThan(Loads.of(problem, Heuristics.greedy(problem)).cost());
    assertThat(JoinPlanner.TIMEFOLD.assign(problem)).isEqualTo(plan);
  }

  private static JoinProblem skewed(int units, int nodes, Random random) {
    List<SliceSizes> sides =
        List.of(SliceSizes.empty(units, nodes), SliceSizes.empty(units, nodes));
    for (SliceSizes side : sides) {
      for (int unit = 0; unit < units; unit++) {
        int node = random.nextInt(nodes);
        side.cells()[unit][node] = 10_000_000 / (5 + random.nextInt(units));
        side.bytes()[unit][node] = 8 * side.cells()[unit][node];
      }
    }
    return new JoinProblem(nodes, sides.get(0), sides.get(1), Comparison.MERGE, RATES);
  }

  private static double optimum(JoinProblem problem, int[] assignment, int unit) {
    if (unit == assignment.length) {
      return Loads.of(problem, assignment).cost();
    }
    double best = Double.POSITIVE_INFINITY;
    for (int node = 0; node < problem.nodes(); node++) {
      assignment[unit] = node;
      best = Math.min(best, optimum(problem, assignment, unit + 1));
    }
    return best;
  }
}
