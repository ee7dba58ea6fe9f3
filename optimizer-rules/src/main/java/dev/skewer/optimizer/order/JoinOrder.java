package dev.skewer.optimizer.order;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.skewer.optimizer.rel.BatchRel;
import dev.skewer.optimizer.rel.Estimate;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.logical.LogicalProject;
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
 * <p>An outer join, or one written with a shape, ends the run.
 */
public final class JoinOrder {
  private record Sized(JoinGraph.Part part, ImmutableBitSet columns, double rows) {}

  private final JoinGraph graph;
  private final List<Sized> parts = new ArrayList<>();

  /** By conjunct, the share of rows that it passes. */
  private final Map<RexNode, Double> shares;

  private JoinOrder(Join top) {
    graph = new JoinGraph(top, JoinOrder::isFree);
    Estimate product = graph.product();
    shares =
        Maps.toMap(
            graph.conjuncts(), node -> product.share(node, top.getCluster().getRexBuilder()));
    for (JoinGraph.Part input : graph.inputs()) {
      JoinGraph.Part ordered = new JoinGraph.Part(apply(input.rel()), input.columns());
      parts.add(
          new Sized(ordered, ImmutableBitSet.of(input.columns()), Estimate.of(input.rel()).rows()));
    }
  }

  public static RelNode apply(RelNode rel) {
    if (!isFree(rel) || (!isFree(rel.getInput(0)) && !isFree(rel.getInput(1)))) {
      return BatchRel.withInputs(rel, JoinOrder::apply);
    }
    JoinOrder order = new JoinOrder((Join) rel);
    JoinGraph.Part all = order.joinAll();
    return LogicalProject.create(
        all.rel(), List.of(), order.graph.outputOf(all), rel.getRowType(), Set.of());
  }

  private static boolean isFree(RelNode rel) {
    return rel instanceof LogicalJoin join
        && join.getJoinType() == JoinRelType.INNER
        && join.getVariablesSet().isEmpty()
        && RexUtil.isDeterministic(join.getCondition())
        && JoinCondition.of(join).shape() == null;
  }

  private JoinGraph.Part joinAll() {
    while (parts.size() > 1) {
      List<Sized> best = bestPair();
      Sized left = best.get(0);
      Sized right = best.get(1);
      double rows = rows(left, right);
      JoinGraph.Part joined =
          graph.join(
              left.part,
              right.part,
              (a, b, on) -> LogicalJoin.create(a, b, List.of(), on, Set.of(), JoinRelType.INNER));
      parts.set(parts.indexOf(left), new Sized(joined, left.columns.union(right.columns), rows));
      parts.remove(right);
    }
    return parts.get(0).part;
  }

  /** The two linked parts with the smallest join or, if none are linked, the two smallest. */
  private List<Sized> bestPair() {
    return shares.keySet().stream()
        .map(RelOptUtil.InputFinder::bits)
        .map(read -> parts.stream().filter(part -> part.columns.intersects(read)).toList())
        .filter(linked -> linked.size() == 2)
        .distinct()
        .map(two -> Map.entry(rows(two.get(0), two.get(1)), two))
        .min(Map.Entry.comparingByKey())
        .map(Map.Entry::getValue)
        .orElseGet(
            () -> parts.stream().sorted(Comparator.comparingDouble(Sized::rows)).limit(2).toList());
  }

  /**
   * Keys that together name a row are not independent, so equalities leave at least the smaller
   * side's rows.
   */
  private double rows(Sized left, Sized right) {
    double keys = 1;
    double others = 1;
    double tightest = 1;
    for (RexNode conjunct : graph.linking(left.part, right.part)) {
      double share = requireNonNull(shares.get(conjunct));
      keys *= conjunct.isA(SqlKind.EQUALS) ? share : 1;
      others *= conjunct.isA(SqlKind.EQUALS) ? 1 : share;
      tightest = Math.min(tightest, share);
    }
    double least = Math.min(tightest, 1 / Math.max(left.rows, right.rows));
    return Math.max(1, left.rows * right.rows * Math.max(keys, least) * others);
  }
}
