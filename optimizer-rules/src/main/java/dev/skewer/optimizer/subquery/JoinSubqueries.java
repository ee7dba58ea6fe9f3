package dev.skewer.optimizer.subquery;

import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.Batch;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Takes the subqueries out of the ON of an outer join or a similarity join, which cannot become a
 * filter above the join. Each result has the join's columns.
 */
final class JoinSubqueries {
  /**
   * While subqueries are attached, the right side's columns are numbered from here, since the left
   * side may still grow.
   */
  private static final int RIGHT_START = 1 << 20;

  private JoinSubqueries() {}

  /**
   * Attaches each subquery to the side that it is used with. Null if one depends on the joined
   * rows, or is compared with both sides.
   */
  static @Nullable RelNode attachToSides(Join join, Function<RelNode, Attachments> attachments) {
    if (!join.getVariablesSet().isEmpty()) {
      return null;
    }
    int split = width(join.getLeft());
    Attachments left = attachments.apply(join.getLeft());
    Attachments right = attachments.apply(join.getRight());
    RexNode apart =
        RexUtil.shift(join.getCondition(), split, RIGHT_START - split)
            .accept(
                new RexShuttle() {
                  @Override
                  public RexNode visitCall(RexCall call) {
                    RexNode attached = attach(call);
                    return attached != null ? attached : super.visitCall(call);
                  }

                  @Override
                  public RexNode visitSubQuery(RexSubQuery subquery) {
                    return Objects.requireNonNullElse(attach(subquery), subquery);
                  }

                  private @Nullable RexNode attach(RexNode node) {
                    ImmutableBitSet read = RelOptUtil.InputFinder.bits(node);
                    if (read.length() <= split) {
                      return node.accept(left);
                    }
                    return read.nextSetBit(0) >= RIGHT_START
                        ? RexUtil.shift(
                            RexUtil.shift(node, -RIGHT_START).accept(right), RIGHT_START)
                        : null;
                  }
                });
    if (RexUtil.SubQueryFinder.find(apart) != null) {
      return null;
    }
    int grown = width(left.rows());
    RelNode joined =
        Joins.of(
            left.rows(),
            right.rows(),
            join.getJoinType(),
            List.of(RexUtil.shift(apart, RIGHT_START, grown - RIGHT_START)));
    return picked(
        joined,
        IntStream.range(0, width(join))
            .mapToObj(column -> column < split ? column : column - split + grown)
            .toList());
  }

  /**
   * Finds the matching pairs of distinct left and right rows by an inner join, and then lets each
   * side look its rows up among them.
   *
   * <pre>
   * a LEFT JOIN b ON c   becomes   a LEFT JOIN (DISTINCT a JOIN b ON c) ON the same a
   * </pre>
   *
   * <p>A RIGHT JOIN is the mirror of that. A FULL JOIN is the LEFT JOIN and the right rows that are
   * in no pair.
   */
  static RelNode throughPairs(
      Join join,
      RelNode left,
      RelNode right,
      RelBuilder builder,
      BinaryOperator<RelNode> matching) {
    int split = width(left);
    List<Integer> leftColumns = Batch.columnRange(0, split);
    List<Integer> rightColumns = Batch.columnRange(split, width(join));
    if (join.getJoinType() == JoinRelType.RIGHT) {
      RelNode found =
          lookUp(right, matching.apply(left, distinct(right, builder)), JoinRelType.LEFT, builder);
      return picked(
          found,
          Stream.concat(
                  leftColumns.stream().map(column -> width(right) + column),
                  Batch.columnRange(0, width(right)).stream())
              .toList());
    }
    RelNode pairs = matching.apply(distinct(left, builder), right);
    RelNode found =
        picked(
            lookUp(
                left,
                picked(pairs, Stream.concat(rightColumns.stream(), leftColumns.stream()).toList()),
                JoinRelType.LEFT,
                builder),
            Batch.columnRange(0, width(join)));
    if (join.getJoinType() == JoinRelType.LEFT) {
      return found;
    }
    if (!Domain.isRepeatable(right)) {
      throw new UnrepeatableDomain();
    }
    builder.push(found).push(lookUp(right, pairs, JoinRelType.ANTI, builder));
    List<RexNode> missing =
        leftColumns.stream()
            .<RexNode>map(
                column ->
                    builder
                        .getRexBuilder()
                        .makeNullLiteral(join.getRowType().getFieldList().get(column).getType()))
            .toList();
    return builder.project(Iterables.concat(missing, builder.fields())).union(true).build();
  }

  private static RelNode distinct(RelNode side, RelBuilder builder) {
    return Domain.of(side, Batch.columnRange(0, width(side)), builder);
  }

  /** Joins each row with the pairs whose last columns are the same as it. */
  private static RelNode lookUp(RelNode side, RelNode pairs, JoinRelType type, RelBuilder builder) {
    return Joins.of(
        side,
        pairs,
        type,
        Joins.same(
            List.copyOf(builder.getRexBuilder().identityProjects(side.getRowType())),
            side,
            pairs,
            builder));
  }

  private static RelNode picked(RelNode rel, List<Integer> columns) {
    return LogicalProject.create(
        rel,
        List.of(),
        columns.stream().map(column -> RexInputRef.of(column, rel.getRowType())).toList(),
        (List<String>) null,
        Set.of());
  }

  private static int width(RelNode rel) {
    return rel.getRowType().getFieldCount();
  }
}
