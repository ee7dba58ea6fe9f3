package dev.skewer.optimizer.rel;

import dev.skewer.node.array.Piece;
import dev.skewer.node.column.ColumnType;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rel.core.Sort;
import org.apache.calcite.rel.core.Union;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;

/**
 * A guess at a relation's size, from the catalog's counts and bounds.
 *
 * @param distinct for each column, how many different values it has
 */
public record Estimate(double rows, List<Double> distinct) {
  /** The share of rows that pass a condition of which nothing is known. */
  private static final double UNKNOWN_SHARE = 0.3;

  public Estimate {
    double atLeastOne = Math.max(1, rows);
    distinct = distinct.stream().map(count -> Math.max(1, Math.min(count, atLeastOne))).toList();
    rows = atLeastOne;
  }

  public static Estimate of(RelNode node) {
    RelNode rel = node.stripped();
    if (rel instanceof BatchScan scan) {
      return new Estimate(
          scan.source().estimatedRows(),
          scan.columns().stream().map(column -> span(scan.source(), column)).toList());
    } else if (rel instanceof Filter filter) {
      Estimate input = of(filter.getInput());
      return new Estimate(
          input.rows
              * input.share(
                  RexUtil.expandSearch(
                      rel.getCluster().getRexBuilder(), null, filter.getCondition())),
          input.distinct);
    } else if (rel instanceof Project project) {
      Estimate input = of(project.getInput());
      return new Estimate(input.rows, project.getProjects().stream().map(input::distinct).toList());
    } else if (rel instanceof Join join) {
      return join(join);
    } else if (rel instanceof Aggregate aggregate) {
      Estimate input = of(aggregate.getInput());
      List<Double> keys =
          aggregate.getGroupSet().asList().stream().map(input.distinct::get).toList();
      return new Estimate(
          Math.min(input.rows, keys.stream().reduce(1.0, (a, b) -> a * b)),
          Stream.concat(keys.stream(), aggregate.getAggCallList().stream().map(call -> input.rows))
              .toList());
    } else if (rel instanceof Realign
        || rel instanceof RankingFence
        || (rel instanceof Sort sort && sort.fetch == null)) {
      return of(rel.getInput(0));
    }
    double rows =
        rel instanceof Union
            ? rel.getInputs().stream().mapToDouble(input -> of(input).rows).sum()
            : rel.getCluster().getMetadataQuery().getRowCount(rel);
    return new Estimate(rows, Collections.nCopies(rel.getRowType().getFieldCount(), rows));
  }

  /** Every row of this with every row of the other. */
  public Estimate cross(Estimate other) {
    return new Estimate(
        rows * other.rows, Stream.concat(distinct.stream(), other.distinct.stream()).toList());
  }

  /** The share of rows that pass, taking the conjuncts as independent. */
  public double share(RexNode condition) {
    if (!(condition instanceof RexCall call)) {
      return condition.isAlwaysTrue() ? 1 : UNKNOWN_SHARE;
    }
    List<RexNode> operands = call.getOperands();
    return switch (call.getKind()) {
      case AND -> operands.stream().mapToDouble(this::share).reduce(1, (a, b) -> a * b);
      case OR -> Math.min(1, operands.stream().mapToDouble(this::share).sum());
      case EQUALS, IS_NOT_DISTINCT_FROM ->
          1 / Math.max(distinct(operands.get(0)), distinct(operands.get(1)));
      case NOT_EQUALS, IS_NOT_NULL -> 1 - UNKNOWN_SHARE / 10;
      default -> UNKNOWN_SHARE;
    };
  }

  private double distinct(RexNode node) {
    return RelOptUtil.InputFinder.bits(node).asList().stream()
        .mapToDouble(distinct::get)
        .reduce(1, (a, b) -> Math.min(rows, a * b));
  }

  private static Estimate join(Join join) {
    Estimate left = of(join.getLeft());
    Estimate right = of(join.getRight());
    JoinCondition condition = JoinCondition.of(join);
    Estimate both = left.cross(right);
    // Several keys cannot together have more values than there are rows.
    double keys =
        condition.keys().stream()
            .mapToDouble(key -> Math.max(both.distinct(key.left()), both.distinct(key.right())))
            .reduce(1, (a, b) -> a * b);
    double pairs =
        both.rows
            / Math.min(keys, Math.max(left.rows, right.rows))
            * condition.rest().stream().mapToDouble(both::share).reduce(1, (a, b) -> a * b);
    if (!join.getJoinType().projectsRight()) {
      return new Estimate(
          join.getJoinType() == JoinRelType.SEMI ? Math.min(left.rows, pairs) : left.rows / 2,
          left.distinct);
    }
    double kept =
        Math.max(
            join.getJoinType().generatesNullsOnRight() ? left.rows : 0,
            join.getJoinType().generatesNullsOnLeft() ? right.rows : 0);
    return new Estimate(
        Math.max(pairs, kept),
        both.distinct.subList(
            0, Math.min(both.distinct.size(), join.getRowType().getFieldCount())));
  }

  /** A stored column of whole numbers has no more values than fit between its bounds. */
  private static double span(BatchTable table, int column) {
    if (!(table instanceof BatchTable.Stored stored)
        || stored.fields().get(column).type().layout() != ColumnType.Layout.LONGS) {
      return Double.POSITIVE_INFINITY;
    }
    long lowest = Long.MAX_VALUE;
    long highest = Long.MIN_VALUE;
    for (Piece piece : stored.pieces()) {
      lowest = Math.min(lowest, piece.lowest()[column]);
      highest = Math.max(highest, piece.highest()[column]);
    }
    return (double) highest - (double) lowest + 1;
  }
}
