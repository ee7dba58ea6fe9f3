package dev.skewer.costmodel.assign;

import static java.util.Objects.requireNonNull;

import ai.timefold.solver.core.api.domain.entity.PlanningEntity;
import ai.timefold.solver.core.api.domain.solution.PlanningEntityCollectionProperty;
import ai.timefold.solver.core.api.domain.solution.PlanningScore;
import ai.timefold.solver.core.api.domain.solution.PlanningSolution;
import ai.timefold.solver.core.api.domain.valuerange.ValueRangeProvider;
import ai.timefold.solver.core.api.domain.variable.PlanningVariable;
import ai.timefold.solver.core.api.score.buildin.simplelong.SimpleLongScore;
import ai.timefold.solver.core.api.score.calculator.IncrementalScoreCalculator;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The assignment problem in Timefold's terms. Timefold needs these classes to be public. */
public final class TimefoldModel {
  private TimefoldModel() {}

  /** One join unit and the node it is on. */
  @PlanningEntity
  public static class UnitChoice {
    int unit;

    @PlanningVariable Integer node = 0;
  }

  /** A whole assignment. */
  @PlanningSolution
  public static class Choices {
    @Nullable JoinProblem problem;

    @ValueRangeProvider List<Integer> nodes = List.of();

    @PlanningEntityCollectionProperty List<UnitChoice> units = List.of();

    @PlanningScore @Nullable SimpleLongScore score;
  }

  /** Scores a move by updating the loads of the one unit that it touches. */
  public static class Scorer implements IncrementalScoreCalculator<Choices, SimpleLongScore> {
    private @Nullable Loads loads;

    @Override
    public void resetWorkingSolution(Choices choices) {
      loads =
          Loads.of(
              requireNonNull(choices.problem),
              choices.units.stream().mapToInt(choice -> choice.node).toArray());
    }

    @Override
    public void beforeVariableChanged(Object entity, String variable) {
      requireNonNull(loads).remove(((UnitChoice) entity).unit, ((UnitChoice) entity).node);
    }

    @Override
    public void afterVariableChanged(Object entity, String variable) {
      requireNonNull(loads).add(((UnitChoice) entity).unit, ((UnitChoice) entity).node);
    }

    @Override
    public SimpleLongScore calculateScore() {
      return SimpleLongScore.of(-Math.round(requireNonNull(loads).smoothedCost()));
    }

    // The set of units is fixed during a search.
    @Override
    public void beforeEntityAdded(Object entity) {}

    @Override
    public void afterEntityAdded(Object entity) {}

    @Override
    public void beforeEntityRemoved(Object entity) {}

    @Override
    public void afterEntityRemoved(Object entity) {}
  }
}
