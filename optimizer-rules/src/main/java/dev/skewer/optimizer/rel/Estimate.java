package dev.skewer.optimizer.rel;

import com.google.common.collect.MapMaker;
import com.google.common.collect.Multimaps;
import dev.skewer.node.error.SkewerException;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.statistics.ColumnStatistics;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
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
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * A guess at a relation's size, from the statistics of stored columns.
 *
 * @param distinct for each column, how many different values it has
 * @param origins for the columns that pass a stored one on, its statistics
 */
public record Estimate(double rows, List<Double> distinct, Map<Integer, ColumnStatistics> origins) {
  /** The share of rows that pass a condition of which nothing is known. */
  private static final double UNKNOWN_SHARE = 0.3;

  /**
   * The estimates of one statement's operators, kept in its planner's context. Every rule asks
   * again for the same operators, and each answer walks the plan below. Calcite's own cache of
   * metadata does not serve, since it is emptied after every rule and is for one thread only.
   */
  public static final class Cache {
    private final Map<RelNode, Estimate> known = new MapMaker().weakKeys().makeMap();
  }

  public Estimate {
    double atLeastOne = Math.max(1, Math.min(Double.MAX_VALUE, rows));
    distinct = distinct.stream().map(count -> Math.max(1, Math.min(count, atLeastOne))).toList();
    rows = atLeastOne;
  }

  public static Estimate of(RelNode node) {
    RelNode rel = node.stripped();
    Cache cache = rel.getCluster().getPlanner().getContext().unwrapOrThrow(Cache.class);
    Estimate estimate = cache.known.get(rel);
    if (estimate == null) {
      estimate = derive(rel);
      cache.known.put(rel, estimate);
    }
    return estimate;
  }

  /** The whole of a table, with some of its columns. */
  public static Estimate of(BatchTable table, List<Integer> columns) {
    Map<Integer, ColumnStatistics> origins =
        origins(
            columns.size(),
            output ->
                table instanceof BatchTable.Stored stored
                    ? stored.statistics().column(columns.get(output))
                    : null);
    List<Double> distinct = new ArrayList<>();
    for (int column : columns) {
      ColumnStatistics origin = origins.get(distinct.size());
      distinct.add(origin == null ? table.distinct(column) : origin.distinct());
    }
    return new Estimate(table.estimatedRows(), distinct, origins);
  }

  private static Estimate derive(RelNode rel) {
    RexBuilder builder = rel.getCluster().getRexBuilder();
    if (rel instanceof BatchScan scan) {
      return of(scan.source(), scan.columns());
    } else if (rel instanceof Filter filter) {
      Estimate input = of(filter.getInput());
      return input.withRows(input.rows * input.share(filter.getCondition(), builder));
    } else if (rel instanceof Project project) {
      Estimate input = of(project.getInput());
      return new Estimate(
          input.rows,
          project.getProjects().stream().map(input::distinct).toList(),
          origins(
              project.getProjects().size(),
              output -> input.origin(project.getProjects().get(output))));
    } else if (rel instanceof Join join) {
      return join(join);
    } else if (rel instanceof Interpolation sampling) {
      Estimate points = of(sampling.getLeft());
      return points.cross(of(sampling.getRight())).withRows(points.rows);
    } else if (rel instanceof Aggregate aggregate) {
      Estimate input = of(aggregate.getInput());
      List<Double> keys =
          aggregate.getGroupSet().asList().stream().map(input.distinct::get).toList();
      return new Estimate(
          Math.min(input.rows, keys.stream().reduce(1.0, (a, b) -> a * b)),
          Stream.concat(keys.stream(), aggregate.getAggCallList().stream().map(call -> input.rows))
              .toList(),
          Map.of());
    } else if (rel instanceof Sort sort) {
      Estimate input = of(sort.getInput());
      return input.withRows(
          Math.min(input.rows, (double) BatchSort.count(sort.fetch, Long.MAX_VALUE)));
    } else if (rel instanceof Realign || rel instanceof Fence || rel instanceof Once) {
      return of(rel.getInput(0));
    }
    double rows =
        rel instanceof Union
                || rel instanceof MatchGroups
                || rel instanceof BatchWindow
                || rel instanceof Unnest
            ? rel.getInputs().stream().mapToDouble(input -> of(input).rows).sum()
                * (rel instanceof Unnest ? Unnest.USUAL_LENGTH : 1)
            : rel.getCluster().getMetadataQuery().getRowCount(rel);
    return new Estimate(
        rows, Collections.nCopies(rel.getRowType().getFieldCount(), rows), Map.of());
  }

  public Estimate withRows(double others) {
    return new Estimate(others, distinct, origins);
  }

  /** Every row of this with every row of the other. */
  public Estimate cross(Estimate other) {
    int width = distinct.size();
    return new Estimate(
        rows * other.rows,
        Stream.concat(distinct.stream(), other.distinct.stream()).toList(),
        origins(
            width + other.distinct.size(),
            column -> column < width ? origins.get(column) : other.origins.get(column - width)));
  }

  /**
   * The share of rows that pass. Conjuncts on one column are tried on its sample; columns count as
   * independent.
   */
  public double share(RexNode condition, RexBuilder builder) {
    double share = 1;
    for (Collection<RexNode> related :
        Multimaps.index(RelOptUtil.conjunctions(condition), RelOptUtil.InputFinder::bits)
            .asMap()
            .values()) {
      OptionalDouble sampled = sampled(RexUtil.composeConjunction(builder, related), builder);
      share *=
          sampled.orElseGet(
              () ->
                  related.stream()
                      .mapToDouble(
                          conjunct -> guess(RexUtil.expandSearch(builder, null, conjunct), builder))
                      .reduce(1, (a, b) -> a * b));
    }
    return share;
  }

  private OptionalDouble sampled(RexNode condition, RexBuilder builder) {
    ImmutableBitSet columns = RelOptUtil.InputFinder.bits(condition);
    ColumnStatistics column = columns.cardinality() == 1 ? origins.get(columns.nth(0)) : null;
    ExprTranslator translator = new ExprTranslator(builder);
    if (column == null
        || column.sample().size() == 0
        || ExprTranslator.hasParameter(condition)
        || !translator.canTranslate(condition)) {
      return OptionalDouble.empty();
    }
    try {
      // One hit or none says only that the values are rare.
      int passing = column.passing(translator.translate(condition));
      double size = column.sample().size();
      return OptionalDouble.of(
          passing > 1
              ? passing / size
              : Math.min(1 / size, guess(RexUtil.expandSearch(builder, null, condition), builder)));
    } catch (SkewerException failsOnSomeValue) {
      return OptionalDouble.empty();
    }
  }

  private double guess(RexNode condition, RexBuilder builder) {
    if (!(condition instanceof RexCall call)) {
      return UNKNOWN_SHARE;
    }
    List<RexNode> operands = call.getOperands();
    return switch (call.getKind()) {
      case AND ->
          operands.stream()
              .mapToDouble(operand -> guess(operand, builder))
              .reduce(1, (a, b) -> a * b);
      case OR ->
          Math.min(1, operands.stream().mapToDouble(operand -> guess(operand, builder)).sum());
      case EQUALS, IS_NOT_DISTINCT_FROM -> equalShare(operands.get(0), operands.get(1));
      case NOT_EQUALS, IS_NOT_NULL -> 1 - UNKNOWN_SHARE / 10;
      default -> UNKNOWN_SHARE;
    };
  }

  private double equalShare(RexNode a, RexNode b) {
    ColumnStatistics left = origin(a);
    ColumnStatistics right = origin(b);
    double contained = 1 / Math.max(distinct(a), distinct(b));
    return left == null || right == null
        ? contained
        : Math.max(contained * left.overlap(right), left.hotPairs(right));
  }

  private @Nullable ColumnStatistics origin(RexNode node) {
    return node instanceof RexInputRef input ? origins.get(input.getIndex()) : null;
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
    RexBuilder builder = join.getCluster().getRexBuilder();
    // Several keys cannot together have more values than there are rows.
    double keys =
        condition.keys().stream()
            .mapToDouble(key -> both.equalShare(key.left(), key.right()))
            .reduce(1, (a, b) -> a * b);
    double pairs =
        both.rows
            * (condition.keys().size() > 1
                ? Math.max(keys, 1 / Math.max(left.rows, right.rows))
                : keys)
            * both.share(RexUtil.composeConjunction(builder, condition.rest()), builder);
    if (!join.getJoinType().projectsRight()) {
      return left.withRows(
          join.getJoinType() == JoinRelType.SEMI ? Math.min(left.rows, pairs) : left.rows / 2);
    }
    double kept =
        Math.max(
            join.getJoinType().generatesNullsOnRight() ? left.rows : 0,
            join.getJoinType().generatesNullsOnLeft() ? right.rows : 0);
    return both.withRows(Math.max(pairs, kept));
  }

  private static Map<Integer, ColumnStatistics> origins(
      int width, IntFunction<@Nullable ColumnStatistics> originOf) {
    Map<Integer, ColumnStatistics> origins = new HashMap<>();
    IntStream.range(0, width)
        .forEach(column -> origins.compute(column, (key, none) -> originOf.apply(column)));
    return origins;
  }
}
