package dev.skewer.adapter.join;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Comparators;
import com.google.common.collect.Maps;
import dev.skewer.adapter.cluster.JoinProfile;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.costmodel.assign.JoinPlanner;
import dev.skewer.costmodel.cost.Comparison;
import dev.skewer.costmodel.cost.JoinProblem;
import dev.skewer.costmodel.cost.Loads;
import dev.skewer.costmodel.cost.Rates;
import dev.skewer.node.expr.CalciteTypes;
import dev.skewer.node.format.Options;
import dev.skewer.node.plan.Expr;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.plan.NodeAddress;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.plan.Report;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.ShuffleJoin;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexUtil;

/** Takes a join from its inputs to the operators that nodes will run for it. */
public final class JoinStage {
  private static final int HOTTEST_UNITS = 3;

  private final Run run;
  private final ShuffleJoin join;
  private final JoinSpec spec;
  private final List<NodeAddress> nodes;
  private final JoinPlanner planner;

  public JoinStage(Run run, ShuffleJoin join) {
    this.run = run;
    this.join = join;
    this.spec = spec(join);
    this.nodes = run.execution().cluster().nodes();
    this.planner = run.execution().settings().joinPlanner();
  }

  /** Runs the stages that slice the inputs, and assigns the units. */
  public Fragment plan(Supplier<Fragment> left, Supplier<Fragment> right) {
    Sides sides =
        spec.method() instanceof JoinSpec.Similarity similarity
            ? new SimilarityUnits(run, similarity.shape()).of(join, spec, left.get(), right)
            : EquiJoinUnits.of(run, join, spec, left, right);
    long start = System.nanoTime();
    int[] units =
        IntStream.range(0, sides.left().sizes().units())
            .filter(unit -> yieldsRows(sides, unit))
            .toArray();
    JoinProblem problem =
        new JoinProblem(
            nodes.size(),
            sides.left().sizes().select(units),
            sides.right().sizes().select(units),
            Comparison.valueOf(join.algorithm().name()),
            Rates.DEFAULT);
    int[] assignment = planner.assign(problem);
    long planningNanos = System.nanoTime() - start;

    Map<String, Operator> operators = new TreeMap<>();
    for (int node = 0; node < nodes.size(); node++) {
      int[] own = assignedTo(node, assignment).map(index -> units[index]).toArray();
      if (own.length > 0) {
        operators.put(
            nodes.get(node).name(),
            new Operator.Join(
                spec, sides.left().feeds(nodes, own), sides.right().feeds(nodes, own)));
      }
    }
    List<Integer> spent =
        Stream.concat(sides.left().exchanges().stream(), sides.right().exchanges().stream())
            .toList();
    return new Fragment.Staged(
        operators,
        spec.outputTypes(),
        spent,
        reports ->
            run.execution()
                .finished(join, profile(problem, units, assignment, planningNanos, reports)));
  }

  private boolean yieldsRows(Sides sides, int unit) {
    boolean left = sides.left().sizes().cellsOf(unit) > 0;
    boolean right = sides.right().sizes().cellsOf(unit) > 0;
    return (left && (right || spec.kind().keepsUnmatchedLeft()))
        || (right && spec.kind().keepsUnmatchedRight());
  }

  private static IntStream assignedTo(int node, int[] assignment) {
    return IntStream.range(0, assignment.length).filter(unit -> assignment[unit] == node);
  }

  private static JoinSpec spec(ShuffleJoin join) {
    JoinCondition condition = JoinCondition.of(join);
    JoinSpec.Method method =
        switch (join.algorithm()) {
          case MERGE ->
              new JoinSpec.Merge(EquiJoinUnits.strides(Alignment.of(join.getLeft().getTraitSet())));
          case HASH -> new JoinSpec.Hash(condition.nullsMatch());
          case NESTED_LOOP -> new JoinSpec.NestedLoop(condition.nullsMatch());
          case SIMILARITY -> new JoinSpec.Similarity(requireNonNull(condition.shape()).shape());
        };
    RexBuilder builder = join.getCluster().getRexBuilder();
    Expr residual =
        condition.rest().isEmpty()
            ? null
            : new ExprTranslator(builder)
                .translate(RexUtil.composeConjunction(builder, condition.rest()));
    return new JoinSpec(
        JoinSpec.Kind.valueOf(join.getJoinType().name()),
        method,
        condition.leftKeys(),
        condition.rightKeys(join),
        residual,
        CalciteTypes.columnTypes(join.getLeft().getRowType()),
        CalciteTypes.columnTypes(join.getRight().getRowType()));
  }

  private JoinProfile profile(
      JoinProblem problem,
      int[] units,
      int[] assignment,
      long planningNanos,
      Map<String, Report> reports) {
    Map<String, Report.JoinWork> work =
        Maps.transformValues(reports, report -> requireNonNull(report.join()));
    List<JoinProfile.NodeLoad> loads = new ArrayList<>();
    for (int node = 0; node < nodes.size(); node++) {
      String name = nodes.get(node).name();
      Report.JoinWork own = work.getOrDefault(name, new Report.JoinWork(Map.of(), 0, 0, 0));
      loads.add(
          new JoinProfile.NodeLoad(
              name,
              (int) assignedTo(node, assignment).count(),
              assignedTo(node, assignment).mapToLong(problem::cellsOf).sum(),
              work.values().stream()
                  .mapToLong(other -> other.bytesFrom().getOrDefault(name, 0L))
                  .sum(),
              own.bytesFrom().values().stream().mapToLong(Long::longValue).sum(),
              own.compareNanos()));
    }
    List<JoinProfile.HotUnit> hottest =
        IntStream.range(0, units.length)
            .boxed()
            .collect(Comparators.greatest(HOTTEST_UNITS, Comparator.comparingDouble(problem::work)))
            .stream()
            .map(
                index ->
                    new JoinProfile.HotUnit(
                        units[index],
                        problem.left().cellsOf(index),
                        problem.right().cellsOf(index),
                        nodes.get(assignment[index]).name()))
            .toList();
    return new JoinProfile(
        Options.spell(join.algorithm()),
        Options.spell(planner),
        units.length,
        planningNanos,
        Loads.of(problem, assignment).cost(),
        reports.values().stream().mapToLong(Report::nanos).max().orElse(0),
        work.values().stream().mapToLong(Report.JoinWork::candidates).sum(),
        work.values().stream().mapToLong(Report.JoinWork::matches).sum(),
        loads,
        hottest);
  }
}
