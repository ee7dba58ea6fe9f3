package dev.skewer.optimizer.order;

import dev.skewer.optimizer.function.Conditions;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rule.CalciteRegions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Orders a run of inner joins by cost. It joins, again and again, the two relations whose result is
 * expected to be smallest, and takes a cross product only when no condition links any two.
 *
 * <pre>
 *   Join(Join(big, other big), small)   becomes   Project(Join(Join(small, big), other big))
 * </pre>
 *
 * <p>Inner joins commute and associate, and each conjunct goes to the first join that has all its
 * columns. An outer join, or one written with a shape, ends the run.
 */
public final class JoinOrder {
  /** A relation, and which column of the original join each of its own is. */
  private record Part(RelNode rel, List<Integer> columns, ImmutableBitSet set, double rows) {}

  private record Conjunct(RexNode node, ImmutableBitSet columns, double share) {}

  private final RexBuilder builder;
  private final List<Part> parts = new ArrayList<>();
  private final List<RexNode> conditions = new ArrayList<>();

  private final List<Conjunct> conjuncts = new ArrayList<>();

  private Estimate product = new Estimate(1, List.of(), Map.of());

  private JoinOrder(RexBuilder builder) {
    this.builder = builder;
  }

  public static RelNode apply(RelNode rel) {
    if (!isFree(rel) || (!isFree(rel.getInput(0)) && !isFree(rel.getInput(1)))) {
      return CalciteRegions.withInputs(rel, JoinOrder::apply);
    }
    JoinOrder order = new JoinOrder(rel.getCluster().getRexBuilder());
    order.flatten(rel);
    Part all = order.joinAll();
    List<RexNode> original =
        IntStream.range(0, all.columns.size())
            .<RexNode>mapToObj(
                column -> RexInputRef.of(all.columns.indexOf(column), all.rel.getRowType()))
            .toList();
    return LogicalProject.create(all.rel, List.of(), original, rel.getRowType(), Set.of());
  }

  private static boolean isFree(RelNode rel) {
    return rel instanceof LogicalJoin join
        && join.getJoinType() == JoinRelType.INNER
        && join.getVariablesSet().isEmpty()
        && RexUtil.isDeterministic(join.getCondition())
        && JoinCondition.of(join).shape() == null;
  }

  private void flatten(RelNode rel) {
    int first = product.distinct().size();
    if (isFree(rel)) {
      rel.getInputs().forEach(this::flatten);
      conditions.addAll(RelOptUtil.conjunctions(RexUtil.shift(((Join) rel).getCondition(), first)));
      return;
    }
    Estimate estimate = Estimate.of(rel);
    product = product.cross(estimate);
    ImmutableBitSet columns = ImmutableBitSet.range(first, product.distinct().size());
    parts.add(new Part(apply(rel), columns.asList(), columns, estimate.rows()));
  }

  private Part joinAll() {

    conditions.forEach(
        node ->
            conjuncts.add(
                new Conjunct(
                    node, RelOptUtil.InputFinder.bits(node), product.share(node, builder))));
    while (parts.size() > 1) {
      List<Part> best =
          conjuncts.stream()
              .map(
                  conjunct ->
                      parts.stream().filter(part -> part.set.intersects(conjunct.columns)).toList())
              .filter(linked -> linked.size() == 2)
              .map(two -> Map.entry(rows(two.get(0), two.get(1)), two))
              .min(Map.Entry.comparingByKey())
              .map(Map.Entry::getValue)
              .orElseGet(
                  () ->
                      parts.stream()
                          .sorted(Comparator.comparingDouble(Part::rows))
                          .limit(2)
                          .toList());
      parts.set(parts.indexOf(best.get(0)), join(best.get(0), best.get(1)));
      parts.remove(best.get(1));
    }
    return parts.get(0);
  }

  private List<Conjunct> linking(Part left, Part right) {
    ImmutableBitSet both = left.set.union(right.set);
    return conjuncts.stream().filter(conjunct -> both.contains(conjunct.columns)).toList();
  }

  /**
   * Keys that together name a row are not independent, so equalities leave at least the smaller
   * side's rows.
   */
  private double rows(Part left, Part right) {
    double keys = 1;
    double others = 1;
    for (Conjunct conjunct : linking(left, right)) {
      keys *= conjunct.node.isA(SqlKind.EQUALS) ? conjunct.share : 1;
      others *= conjunct.node.isA(SqlKind.EQUALS) ? 1 : conjunct.share;
    }
    double tightest = linking(left, right).stream().mapToDouble(Conjunct::share).min().orElse(1);
    return Math.max(
        1,
        left.rows
            * right.rows
            * Math.max(keys, Math.min(tightest, 1 / Math.max(left.rows, right.rows)))
            * others);
  }

  private Part join(Part left, Part right) {
    List<Integer> columns = Stream.concat(left.columns.stream(), right.columns.stream()).toList();
    List<Conjunct> own = linking(left, right);
    double rows = rows(left, right);
    conjuncts.removeAll(own);
    RexNode condition =
        Conditions.renumber(
            RexUtil.composeConjunction(builder, own.stream().map(Conjunct::node).toList()),
            columns::indexOf);
    return new Part(
        LogicalJoin.create(left.rel, right.rel, List.of(), condition, Set.of(), JoinRelType.INNER),
        columns,
        left.set.union(right.set),
        rows);
  }
}
