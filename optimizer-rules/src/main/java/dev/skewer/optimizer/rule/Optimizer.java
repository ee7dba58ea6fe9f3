package dev.skewer.optimizer.rule;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.ConstantFolder;
import dev.skewer.optimizer.order.JoinOrder;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.CalciteRegion;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinAlgorithm;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.subquery.Unnesting;
import dev.skewer.optimizer.trait.Alignment;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.adapter.enumerable.EnumerableConvention;
import org.apache.calcite.adapter.enumerable.EnumerableRel;
import org.apache.calcite.adapter.enumerable.EnumerableRules;
import org.apache.calcite.interpreter.Bindables;
import org.apache.calcite.plan.Contexts;
import org.apache.calcite.plan.ConventionTraitDef;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.plan.RelOptCostImpl;
import org.apache.calcite.plan.RelOptPlanner;
import org.apache.calcite.plan.RelOptRule;
import org.apache.calcite.plan.RelOptRules;
import org.apache.calcite.plan.RelTraitSet;
import org.apache.calcite.plan.hep.HepPlanner;
import org.apache.calcite.plan.hep.HepProgram;
import org.apache.calcite.plan.volcano.VolcanoPlanner;
import org.apache.calcite.rel.RelCollationTraitDef;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Correlate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.rules.CoreRules;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.sql2rel.ConvertToChecked;
import org.apache.calcite.tools.RelBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Takes a query from its logical form to physical operators:
 *
 * <ol>
 *   <li>Rewrites that always pay: subqueries become joins, filters move down, joins are ordered,
 *       conditions of nearness become shapes, unused columns go.
 *   <li>What batches cannot run is set aside in {@link CalciteRegion}s.
 *   <li>Calcite's top-down planner picks each join's algorithm and alignment by cost.
 * </ol>
 */
public final class Optimizer {
  /** These rules handle the subqueries that cannot be unnested. */
  private static final List<RelOptRule> SUBQUERIES =
      List.of(
          CoreRules.FILTER_SUB_QUERY_TO_CORRELATE,
          CoreRules.PROJECT_SUB_QUERY_TO_CORRELATE,
          CoreRules.JOIN_SUB_QUERY_TO_CORRELATE);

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
          CoreRules.PROJECT_MERGE,
          CoreRules.PROJECT_REMOVE);
  private static final List<RelOptRule> WINDOWS =
      List.of(
          CoreRules.PROJECT_OVER_SUM_TO_SUM0_RULE, CoreRules.PROJECT_TO_LOGICAL_PROJECT_AND_WINDOW);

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
        rewrite(
            Unnesting.apply(logical, plain -> rewrite(Disjunctions.apply(plain), FILTERS)),
            SUBQUERIES);
    rel = Disjunctions.apply(foldConstants(rewrite(rewrite(rel, LOWERING), DISTINCTS), builder));
    rel =
        JoinOrder.apply(
            rewrite(
                foldConstants(rewrite(rel, FILTERS), builder), List.of(new SemiJoinPushRule())));
    // Under a Correlate that is left, a join runs as Calcite's, which knows no shapes.
    if (forced != JoinAlgorithm.NESTED_LOOP && !hasCorrelate(rel)) {
      rel = rewrite(rel, List.of(new NearnessRule()));
    }
    rel = new ColumnTrimmer(builder).trim(rewrite(rel, List.of(new JoinKeyRule())));
    rel = rewrite(WindowPlanner.apply(rel), WINDOWS);
    VolcanoPlanner planner =
        reset(
            rel.getCluster(),
            true,
            List.of(new BatchRule(), new EquiJoinRule(forced), new SimilarityJoinRule()));
    return search(planner, CalciteRegions.carve(rel), BatchRel.traits(rel.getCluster(), wanted));
  }

  private static boolean hasCorrelate(RelNode rel) {
    return rel instanceof Correlate || rel.getInputs().stream().anyMatch(Optimizer::hasCorrelate);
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

  /** The body of a region as Calcite's enumerable operators. */
  public static EnumerableRel implement(CalciteRegion region) {
    List<RelOptRule> rules = new ArrayList<>(EnumerableRules.ENUMERABLE_RULES);
    // Its merging operators order text and NaN in their own way.
    rules.removeAll(
        List.of(
            EnumerableRules.ENUMERABLE_MERGE_JOIN_RULE,
            EnumerableRules.ENUMERABLE_MERGE_UNION_RULE));
    rules.addAll(
        List.of(
            CoreRules.AGGREGATE_REDUCE_FUNCTIONS,
            CoreRules.AGGREGATE_EXPAND_WITHIN_DISTINCT,
            CoreRules.MATCH,
            EnumerableRules.TO_INTERPRETER,
            Bindables.BINDABLE_TABLE_SCAN_RULE,
            CoreRules.PROJECT_TO_LOGICAL_PROJECT_AND_WINDOW));
    RelNode checked =
        withKeysOfOneType(region.body())
            .accept(new ConvertToChecked(region.getCluster().getRexBuilder(), true));
    RelNode rel =
        search(
            reset(region.getCluster(), false, rules),
            checked,
            region.getCluster().traitSetOf(EnumerableConvention.INSTANCE));
    return (EnumerableRel) rewrite(rel, RelOptRules.CALC_RULES);
  }

  /** Calcite's joins compare boxed keys, so an INTEGER would never equal a BIGINT. */
  private static RelNode withKeysOfOneType(RelNode node) {
    RelNode rel = BatchRel.withInputs(node, Optimizer::withKeysOfOneType);
    if (!(rel instanceof Join join)) {
      return rel;
    }
    RexBuilder builder = rel.getCluster().getRexBuilder();
    JoinCondition condition = JoinCondition.of(join);
    List<JoinCondition.Key> keys = new ArrayList<>();
    for (JoinCondition.Key key : condition.keys()) {
      RelDataType common = CalciteTypes.relType(builder.getTypeFactory(), key.commonType(), true);
      RexNode left = builder.ensureType(common, key.left(), true);
      RexNode right = builder.ensureType(common, key.right(), true);
      keys.add(new JoinCondition.Key(left, right, key.nullsMatch()));
    }
    return join.copy(
        join.getTraitSet(),
        new JoinCondition(keys, null, List.of(), condition.rest()).toRex(builder),
        join.getLeft(),
        join.getRight(),
        join.getJoinType(),
        false);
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

  /** A cluster has one planner, which each search must find empty. */
  private static VolcanoPlanner reset(
      RelOptCluster cluster, boolean topDown, List<RelOptRule> rules) {
    VolcanoPlanner planner = (VolcanoPlanner) cluster.getPlanner();
    planner.clear();
    planner.setTopDownOpt(topDown);
    rules.forEach(planner::addRule);
    return planner;
  }

  private static RelNode search(VolcanoPlanner planner, RelNode rel, RelTraitSet required) {
    planner.setRoot(rel.getTraitSet().equals(required) ? rel : planner.changeTraits(rel, required));
    try {
      return planner.findBestExp();
    } catch (RelOptPlanner.CannotPlanException e) {
      throw new SkewerException(SqlState.NOT_SUPPORTED, "Skewer has no way to run this query", e);
    }
  }
}
