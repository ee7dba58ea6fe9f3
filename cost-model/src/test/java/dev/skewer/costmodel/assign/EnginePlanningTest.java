package dev.skewer.costmodel.assign;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.common.collect.Lists;
import com.google.common.primitives.Ints;
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.Curve;
import dev.skewer.costmodel.cost.EngineCosts;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.JoinUnit;
import dev.skewer.costmodel.cost.Loads;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class EnginePlanningTest {
  private static EngineCosts.Speeds speeds(double perByte, double perRow, double perRowSquared) {
    return new EngineCosts.Speeds(
        Curve.straight(0, perByte),
        Curve.straight(0, perByte),
        new Curve(0, perRow, perRowSquared, Double.MAX_VALUE));
  }

  private static JoinUnit unit(long left, long right, double pairs) {
    return new JoinUnit(
        List.of(
            new JoinUnit.Slice(0, left, 10 * left, 0, 0),
            new JoinUnit.Slice(1, 0, 0, right, 10 * right)),
        pairs);
  }

  @Test
  void theCostIsTheDearestEngineAndTheUnion() {
    JoinProblem problem =
        JoinProblem.acrossEngines(
            List.of(unit(100, 10, 10), unit(20, 50, 30)),
            new EngineCosts(List.of(speeds(1, 2, 0), speeds(3, 4, 0.01)), 0, 5));
    // Engine 1 takes in 200 bytes (600), joins 100 rows (400 + 100) and sends 150 bytes (450).
    assertThat(Loads.of(problem, new int[] {0, 1}).nanos()).isEqualTo(600 + 500 + 450);
    assertThat(JoinPlanner.MIN_BANDWIDTH.assign(problem)).containsExactly(0, 1);
    assertThat(JoinPlanner.BROADCAST_SMALLER.assign(problem)).containsExactly(0, 0);
    assertThat(
            JoinPlanner.BROADCAST_TO_DESTINATION.assign(
                JoinProblem.acrossEngines(
                    problem.units(),
                    new EngineCosts(List.of(speeds(1, 1, 0), speeds(1, 1, 0)), 1, 5))))
        .containsExactly(1, 1);
  }

  @Test
  void searchesComeCloseToTheBestOfAllAssignments() {
    Random random = new Random(8);
    for (int round = 0; round < 20; round++) {
      List<JoinUnit> units =
          Stream.generate(
                  () ->
                      unit(
                          1 + random.nextInt(100_000),
                          1 + random.nextInt(50_000),
                          random.nextInt(20_000)))
              .limit(7)
              .toList();
      JoinProblem problem =
          JoinProblem.acrossEngines(
              units,
              new EngineCosts(
                  List.of(speeds(8, 100, 0), speeds(20, 400, 1e-3), speeds(5, 50, 0)),
                  round % 3,
                  20));
      double best =
          Lists.cartesianProduct(Collections.nCopies(units.size(), List.of(0, 1, 2))).stream()
              .mapToDouble(sites -> Loads.of(problem, Ints.toArray(sites)).nanos())
              .min()
              .orElseThrow();
      ToDoubleFunction<JoinPlanner> cost =
          planner -> Loads.of(problem, planner.assign(problem)).nanos();
      assertThat(cost.applyAsDouble(JoinPlanner.TIMEFOLD)).isLessThan(1.05 * best);
      assertThat(cost.applyAsDouble(JoinPlanner.TABU))
          .isLessThanOrEqualTo(cost.applyAsDouble(JoinPlanner.MIN_BANDWIDTH));
      assertThat(JoinPlanner.ILP.assign(problem))
          .hasSize(units.size())
          .doesNotContain(Choice.BROADCAST_LEFT, Choice.SPLIT_LEFT);
    }
  }

  @Test
  void aCurveIsRecoveredFromItsPoints() {
    Curve fitted =
        Curve.straight(1000, 1)
            .fit(
                IntStream.rangeClosed(1, 8)
                    .mapToObj(
                        i -> new Curve.Point(i * 1e4, 1000 + 30 * i * 1e4 + 2e-3 * i * i * 1e8))
                    .toList());
    assertThat(fitted.linear()).isCloseTo(30, within(1e-6));
    assertThat(fitted.quadratic()).isCloseTo(2e-3, within(1e-9));
    assertThat(Curve.straight(0, 1).fit(List.of(new Curve.Point(10, 70))).nanos(100))
        .isCloseTo(700, within(1e-9));
  }
}
