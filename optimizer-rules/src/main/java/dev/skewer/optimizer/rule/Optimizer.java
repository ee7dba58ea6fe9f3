package dev.skewer.optimizer.rule;

import com.google.common.collect.HashMultiset;
import com.google.common.collect.Multiset;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.ConstantFolder;
import dev.skewer.optimizer.order.JoinOrder;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.Once;
import dev.skewer.optimizer.rel.PlanWalks;
import dev.skewer.optimizer.rel.Recursion;
import dev.skewer.optimizer.subquery.SubqueryOrder;
import dev.skewer.optimizer.subquery.Unnesting;
import dev.skewer.optimizer.trait.Alignment;
import java.util.List;
import org.apache.calcite.plan.Contexts;
import org.apache.calcite.plan.ConventionTraitDef;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptCostImpl;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.plan.hep.HepPlanner;
import org.apache.calcite.plan.hep.HepProgram;
import org.apache.calcite.plan.volcano.VolcanoPlanner;
import org.apache.calcite.rel.RelCollationTraitDef;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.rules.CoreRules;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.tools.RelBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Takes a query from its logical form to physical operators:
 *
 * <ol>
 *   <li>Rewrites that always pay: subqueries become joins, filters move down, joins are ordered,
 *       conditions of nearness become shapes, unused columns go.
 *   <li>{@link PlanCheck} refuses what the nodes cannot run.
 *   <li>Calcite's top-down planner picks each join's algorithm and alignment by cost.
 * </ol>
 */
public final class Optimizer {

  private static final List<RelOptRule> LOWERING =
      List.of(
          CoreRules.UNION_TO_DISTINCT,
          new SetOperationRule(),
          new GroupingSetsRule(),
          new OrderedDistinctRule(),
          CoreRules.SAMPLE_TO_FILTER);

  private static final List<RelOptRule> DISTINCTS =
      List.of(CoreRules.AGGREGATE_EXPAND_DISTINCT_AGGREGATES_TO_JOIN);
  private static final List<RelOptRule> FILTERS =
      List.of(
          CoreRules.FILTER_INTO_JOIN,
          CoreRules.JOIN_CONDITION_PUSH,
          CoreRules.FILTER_PROJECT_TRANSPOSE,
          CoreRules.FILTER_AGGREGATE_TRANSPOSE,
          CoreRules.FILTER_SET_OP_TRANSPOSE,
          CoreRules.FILTER_MERGE,
          new NearestFilterRule(),
          new InterpolationFilterRule(),
          new UnnestFilterRule(),
          CoreRules.PROJECT_MERGE,
          CoreRules.PROJECT_REMOVE);

  private Optimizer() {}

  /** The workspace for one statement's plans. */
  public static RelOptCluster newCluster(RelDataTypeFactory types) {
    VolcanoPlanner planner = new VolcanoPlanner(Contexts.of(new Estimate.Cache()));
    planner.addRelTraitDef(ConventionTraitDef.INSTANCE);
    planner.addRelTraitDef(RelCollationTraitDef.INSTANCE);
    planner.addRelTraitDef(Alignment.DEFINITION);
    planner.setExecutor(new ConstantFolder());
    return RelOptCluster.create(planner, new RexBuilder(types));
  }

  /**
   * {@code forced} is the join algorithm to use wherever it can be, or null to go by cost. {@code
   * wanted} is the alignment in which the result will be stored, if any.
   */
  public static RelNode optimize(
      RelNode logical, @Nullable JoinAlgorithm forced, Alignment wanted) {
    RelBuilder builder =
        RelBuilder.proto(RelBuilder.Config.DEFAULT.withPushJoinCondition(false))
            .create(logical.getCluster(), null);
    RelNode rel =
        Unnesting.apply(
            AsofJoins.apply(SubqueryOrder.apply(withoutSingleUses(logical), builder), builder),
            plain -> rewrite(Disjunctions.apply(plain), FILTERS),
            grouping -> rewrite(grouping, List.of(new GroupingSetsRule())));
    rel = withoutSingleUses(rel);
    rel = Disjunctions.apply(foldConstants(rewrite(rewrite(rel, LOWERING), DISTINCTS), builder));
    rel =
        JoinOrder.apply(
            rewrite(
                foldConstants(rewrite(rel, FILTERS), builder), List.of(new SemiJoinPushRule())));
    if (forced != JoinAlgorithm.NESTED_LOOP) {
      rel = rewrite(rel, List.of(new NearnessRule()));
    }
    rel =
        new ColumnTrimmer(builder)
            .trim(
                rewrite(
                    rewrite(rel, List.of(new LatitudeGuardRule())), List.of(new JoinKeyRule())));
    // Trimming simplifies conditions, which can uncover further keys.
    rel = WindowPlanner.apply(rewrite(rel, List.of(new JoinKeyRule())));
    return search(
        rel,
        List.of(
            new BatchRule(),
            new EquiJoinRule(forced),
            new SimilarityJoinRule(),
            new InterpolationRule()),
        BatchRel.traits(rel.getCluster(), wanted));
  }

  /** Rows that are used only once need not be kept. */
  private static RelNode withoutSingleUses(RelNode plan) {
    Multiset<String> uses = HashMultiset.create();
    countUses(plan, 1, uses);
    return uses.isEmpty()
        ? plan
        : PlanWalks.transform(
            plan,
            rel -> rel instanceof Once once && uses.count(once.key()) == 1 ? once.getInput() : rel);
  }

  /** A use within the step of a recursion counts as several. */
  private static void countUses(RelNode rel, int times, Multiset<String> uses) {
    if (rel instanceof Once once) {
      uses.add(once.key(), times);
    }
    for (RelNode input : PlanWalks.below(rel)) {
      countUses(
          input,
          rel instanceof Recursion recursion && input.equals(recursion.getRight()) ? 2 : times,
          uses);
    }
  }

  /**
   * Computes the constant parts of conditions, so that rules and chunk pruning see plain literals.
   */
  private static RelNode foldConstants(RelNode node, RelBuilder builder) {
    RelNode rel = BatchRel.withInputs(node, input -> foldConstants(input, builder));
    RexShuttle folder = ConstantFolder.shuttle(builder.getRexBuilder());
    if (rel instanceof Filter filter && filter.getVariablesSet().isEmpty()) {
      return builder.push(filter.getInput()).filter(filter.getCondition().accept(folder)).build();
    }
    return rel instanceof Join ? rel.accept(folder) : rel;
  }

  static RelNode rewrite(RelNode rel, List<RelOptRule> rules) {
    HepPlanner planner =
        new HepPlanner(
            HepProgram.builder().addRuleCollection(rules).build(),
            null,
            true,
            null,
            RelOptCostImpl.FACTORY);
    planner.setExecutor(rel.getCluster().getPlanner().getExecutor());
    planner.setRoot(rel);
    return planner.findBestExp();
  }

  private static RelNode search(RelNode rel, List<RelOptRule> rules, RelTraitSet required) {
    // A cluster has one planner, which each search must find empty.
    VolcanoPlanner planner = (VolcanoPlanner) rel.getCluster().getPlanner();
    planner.clear();
    planner.setTopDownOpt(true);
    rules.forEach(planner::addRule);
    RelNode checked = PlanCheck.apply(rel);
    planner.setRoot(
        checked.getTraitSet().equals(required) ? checked : planner.changeTraits(checked, required));
    try {
      return planner.findBestExp();
    } catch (RelOptPlanner.CannotPlanException e) {
      throw new SkewerException(SqlState.NOT_SUPPORTED, "Skewer has no way to run this query", e);
    }
  }
}
