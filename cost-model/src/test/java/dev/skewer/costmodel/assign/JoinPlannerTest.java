package dev.skewer.costmodel.assign;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.math.StatsAccumulator;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.Test;

class JoinPlannerTest {
  private static final Duration PLENTY = Duration.ofMinutes(1);

  private static JoinProblem problem(int nodes, JoinProblem.Limits limits, JoinUnit... units) {
    return new JoinProblem(
        List.of(units), Comparison.MERGE, new Rates(10, Collections.nCopies(nodes, 1.0)), limits);
  }

  private static JoinUnit.Slice slice(int node, long left, long right) {
    return new JoinUnit.Slice(node, left, left, right, right);
  }

  private static double cost(JoinProblem problem, JoinPlanner planner) {
    return Loads.of(problem, planner.assign(problem, PLENTY)).cost();
  }

  @Test
  void costIsTheBusiestLinkPlusTheBusiestNode() {
    JoinProblem problem =
        problem(
            2,
            JoinProblem.Limits.NONE,
            new JoinUnit(List.of(slice(0, 10, 0), slice(1, 0, 4)), 0),
            new JoinUnit(List.of(slice(0, 0, 1), slice(1, 6, 0)), 5));

    // A byte takes 10 ns, a merged cell 2 ns and a pair 3 ns.
    assertThat(Loads.of(problem, new int[] {0, 1}).cost()).isEqualTo(4 * 10 + 7 * 2 + 5 * 3);
    assertThat(Loads.of(problem, new int[] {1, 1}).cost()).isEqualTo(11 * 10 + 21 * 2 + 5 * 3);
    assertThat(JoinPlanner.MIN_BANDWIDTH.assign(problem)).containsExactly(0, 1);
  }

  @Test
  void aSmallSideIsBroadcastUnlessTheJoinKeepsIt() {
    JoinUnit hot =
        new JoinUnit(List.of(slice(0, 1000, 1), slice(1, 1000, 0), slice(2, 1000, 0)), 3000);

    assertThat(JoinPlanner.TIMEFOLD.assign(problem(3, JoinProblem.Limits.NONE, hot)))
        .containsExactly(Choice.BROADCAST_RIGHT);
    assertThat(
            JoinPlanner.TIMEFOLD.assign(
                problem(
                    3, new JoinProblem.Limits(true, false, true, Double.POSITIVE_INFINITY), hot)))
        .containsExactly(0);
  }

  @Test
  void aSmallUnitWithAHugeResultIsSplit() {
    assertThat(
            JoinPlanner.TIMEFOLD
                .assign(
                    problem(
                        4,
                        JoinProblem.Limits.NONE,
                        new JoinUnit(List.of(slice(0, 5000, 5000)), 25e6)))[0])
        .matches(Choice::isSplit);
  }

  @Test
  void aCapSpreadsWhatWouldStayAndASlowNodeGetsLess() {
    JoinUnit[] units =
        Collections.nCopies(40, new JoinUnit(List.of(slice(0, 100, 100)), 0))
            .toArray(JoinUnit[]::new);
    JoinProblem capped = problem(4, new JoinProblem.Limits(false, false, true, 1.2), units);
    JoinProblem uneven =
        new JoinProblem(
                List.of(units), Comparison.MERGE, new Rates(0, List.of(3.0, 1.0)), capped.limits())
            .withUnits(List.of(units));

    assertThat(JoinPlanner.TIMEFOLD.assign(problem(4, JoinProblem.Limits.NONE, units)))
        .containsOnly(0);
    assertThat(Loads.of(capped, JoinPlanner.TIMEFOLD.assign(capped)).cells(0))
        .isEqualTo(1.2 * 8000 / 4);
    assertThat(Loads.of(uneven, JoinPlanner.TIMEFOLD.assign(uneven)).cells(1))
        .isEqualTo(1.2 * 8000 / 2);
  }

  @Test
  void exhaustiveSearchConfirmsTheIlpAndBoundsTheRest() {
    StatsAccumulator overOptimum = new StatsAccumulator();
    for (int seed = 0; seed < 12; seed++) {
      JoinProblem problem = skewed(5, 3, new Random(seed));
      double optimum = optimum(problem, new int[problem.size()], 0);

      assertThat(cost(problem, JoinPlanner.ILP))
          .isCloseTo(optimum, Percentage.withPercentage(0.01));
      overOptimum.add(cost(problem, JoinPlanner.TIMEFOLD) / optimum);
      assertThat(cost(problem, JoinPlanner.TIMEFOLD))
          .isLessThanOrEqualTo(cost(problem, JoinPlanner.BASELINE));
      for (JoinPlanner planner :
          List.of(JoinPlanner.TIMEFOLD, JoinPlanner.TABU, JoinPlanner.COARSE_ILP)) {
        assertThat(cost(problem, planner))
            .isLessThanOrEqualTo(cost(problem, JoinPlanner.MIN_BANDWIDTH) * (1 + 1e-9));
      }
    }
    // Among five heavy units a local search can stop where no single change or swap helps.
    assertThat(overOptimum.max()).isLessThan(1.2);
    assertThat(overOptimum.mean()).isLessThan(1.05);
  }

  @Test
  void timefoldImprovesOnItsStartAndRepeatsItself() {
    JoinProblem problem = skewed(100, 6, new Random(1));
    int[] start = Heuristics.hash(problem);
    int[] plan = TimefoldSearch.improve(problem, start, 5000);

    assertThat(Loads.of(problem, plan).cost()).isLessThan(0.5 * Loads.of(problem, start).cost());
    assertThat(TimefoldSearch.improve(problem, start, 5000)).isEqualTo(plan);
  }

  private static JoinProblem skewed(int units, int nodes, Random random) {
    LongSupplier cells = () -> 10_000_000 / (2 + random.nextInt(units));
    return problem(
        nodes,
        JoinProblem.Limits.NONE,
        Stream.generate(
                () -> {
                  int node = random.nextInt(nodes);
                  return new JoinUnit(
                      List.of(
                          slice(node, cells.getAsLong(), 0),
                          slice(
                              (node + 1 + random.nextInt(nodes - 1)) % nodes,
                              cells.getAsLong() / 5,
                              cells.getAsLong())),
                      (double) cells.getAsLong());
                })
            .limit(units)
            .toArray(JoinUnit[]::new));
  }

  private static double optimum(JoinProblem problem, int[] assignment, int unit) {
    if (unit == assignment.length) {
      return Loads.of(problem, assignment).cost();
    }
    double best = Double.POSITIVE_INFINITY;
    for (int choice = Choice.SPLIT_RIGHT; choice < problem.nodes(); choice++) {
      assignment[unit] = choice;
      best = Math.min(best, optimum(problem, assignment, unit + 1));
    }
    return best;
  }
}
