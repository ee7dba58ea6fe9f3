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
import dev.skewer.costmodel.cost.Choice;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The assignment problem in Timefold's terms. Timefold needs these classes to be public. */
public final class TimefoldModel {
  private TimefoldModel() {}

  /** One join unit and its {@link Choice}. */
  @PlanningEntity
  public static class UnitChoice {
    int unit;

    @ValueRangeProvider List<Integer> allowed = List.of();

    @PlanningVariable Integer choice = 0;
  }

  /** The units that the search may move, and what it has found. */
  @PlanningSolution
  public static class Choices {
    @Nullable Search search;

    @PlanningEntityCollectionProperty List<UnitChoice> units = List.of();

    @PlanningScore @Nullable SimpleLongScore score;
  }

  /**
   * The whole assignment as the search changes it. The score is smoothed, so the plan with the
   * lowest true cost is noted on the way.
   */
  static final class Search {
    private final int[] current;
    private final Loads loads;
    private int[] best;
    private double bestCost;

    Search(JoinProblem problem, int[] start) {
      current = start.clone();
      loads = Loads.of(problem, start);
      best = start;
      bestCost = loads.cost();
    }

    int[] best() {
      return best;
    }

    private void set(UnitChoice entity) {
      loads.remove(entity.unit, current[entity.unit]);
      current[entity.unit] = entity.choice;
      loads.add(entity.unit, entity.choice);
    }

    private long score() {
      // A gain too small to matter is not worth a copy of the plan.
      if (loads.cost() < bestCost * (1 - 1e-4)) {
        bestCost = loads.cost();
        best = current.clone();
      }
      return -Math.round(loads.smoothedCost());
    }
  }

  /** Scores a move by updating the loads of the units that it touches. */
  public static class Scorer implements IncrementalScoreCalculator<Choices, SimpleLongScore> {
    private @Nullable Search search;

    @Override
    public void resetWorkingSolution(Choices choices) {
      search = requireNonNull(choices.search);
      choices.units.forEach(search::set);
    }

    @Override
    public void afterVariableChanged(Object entity, String variable) {
      requireNonNull(search).set((UnitChoice) entity);
    }

    @Override
    public SimpleLongScore calculateScore() {
      return SimpleLongScore.of(requireNonNull(search).score());
    }

    // The search remembers each unit's last choice, and the set of units is fixed.
    @Override
    public void beforeVariableChanged(Object entity, String variable) {}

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
