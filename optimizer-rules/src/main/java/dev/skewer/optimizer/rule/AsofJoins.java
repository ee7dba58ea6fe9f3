package dev.skewer.optimizer.rule;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Side;
import dev.skewer.optimizer.rel.Asof;
import dev.skewer.optimizer.rel.JoinCondition;
import dev.skewer.optimizer.rel.PlanWalks;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rel.core.JoinRelType;
import org.apache.calcite.rel.type.RelDataTypeField;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.tools.RelBuilder;
import org.apache.calcite.util.ImmutableBitSet;

/**
 * Turns each ASOF JOIN into a window over the rows of both sides.
 *
 * <p>The rows of a key are sorted by time, so that the right rows that a left row may take come
 * before it. It then takes the last of them. For {@code a.t >= b.t}:
 *
 * <pre>
 * b: t = 1    a: t = 2 takes 1    b: t = 3    a: t = 3 takes 3    a: t = 9 takes 3
 * </pre>
 *
 * <p>Among right rows with the same time, the one with the smallest columns is last.
 */
final class AsofJoins {
  private AsofJoins() {}

  static RelNode apply(RelNode plan, RelBuilder builder) {
    return PlanWalks.transform(
        plan, rel -> rel instanceof Asof ? lower((Join) rel.getInput(0), builder) : rel);
  }

  private static RelNode lower(Join join, RelBuilder builder) {
    int leftWidth = join.getLeft().getRowType().getFieldCount();
    int width = join.getRowType().getFieldCount();
    JoinCondition condition = JoinCondition.of(join);
    if (condition.rest().size() != 1
        || !(condition.rest().get(0) instanceof RexCall test)
        || !test.isA(SqlKind.ORDER_COMPARISON)
        || condition.nullsMatch().contains(true)) {
      throw malformed();
    }
    JoinCondition.Key time =
        JoinCondition.key(
            builder.getRexBuilder().makeCall(SqlStdOperatorTable.EQUALS, test.getOperands()),
            leftWidth);
    if (time == null || RexUtil.SubQueryFinder.find(join.getCondition()) != null) {
      throw malformed();
    }
    SqlKind comparison =
        time.left().equals(test.getOperands().get(0)) ? test.getKind() : test.getKind().reverse();
    List<JoinCondition.Key> keys =
        Stream.concat(condition.keys().stream(), Stream.of(time)).toList();
    for (Side side : Side.values()) {
      pushSide(join, side, keys, builder);
    }
    builder.union(true);

    RexNode isLeft = builder.field(width + keys.size());
    RexNode moment = builder.field(width + keys.size() - 1);
    boolean forwards = comparison == SqlKind.LESS_THAN || comparison == SqlKind.LESS_THAN_OR_EQUAL;
    boolean strict = comparison == SqlKind.LESS_THAN || comparison == SqlKind.GREATER_THAN;
    List<RexNode> order =
        Lists.newArrayList(
            forwards ? builder.desc(moment) : moment, strict ? builder.desc(isLeft) : isLeft);
    List<RexNode> rightColumns = builder.fields(ImmutableBitSet.range(leftWidth, width));
    rightColumns.forEach(column -> order.add(builder.desc(column)));
    List<RexNode> partition = builder.fields(ImmutableBitSet.range(width, width + keys.size() - 1));
    UnaryOperator<RexNode> latest =
        value ->
            builder
                .aggregateCall(SqlStdOperatorTable.LAST_VALUE, value)
                .ignoreNulls(true)
                .over()
                .partitionBy(partition)
                .orderBy(order)
                .rowsTo(builder.currentRow())
                .toRex();
    // A right row's NULL must not let an earlier row's value show, so a flag says whether the
    // latest row has one.
    UnaryOperator<RexNode> latestIs =
        flag ->
            builder.and(
                builder.isNotNull(moment),
                builder.call(
                    SqlStdOperatorTable.IS_TRUE,
                    latest.apply(
                        builder.call(
                            SqlStdOperatorTable.CASE, isLeft, builder.literal(null), flag))));
    List<RexNode> columns = new ArrayList<>(builder.fields(ImmutableBitSet.range(leftWidth)));
    rightColumns.forEach(
        column ->
            columns.add(
                builder.call(
                    SqlStdOperatorTable.CASE,
                    latestIs.apply(builder.isNotNull(column)),
                    latest.apply(column),
                    builder.getRexBuilder().makeNullLiteral(column.getType()))));
    columns.add(
        join.getJoinType() == JoinRelType.LEFT
            ? isLeft
            : builder.and(isLeft, latestIs.apply(builder.literal(true))));
    return builder
        .project(columns)
        .filter(builder.field(width))
        .project(builder.fields(ImmutableBitSet.range(width)))
        .convert(join.getRowType(), true)
        .build();
  }

  /**
   * One side with the join's columns, in which the other side's are NULL, then its keys, and
   * whether it is the left.
   */
  private static void pushSide(
      Join join, Side side, List<JoinCondition.Key> keys, RelBuilder builder) {
    RexBuilder rex = builder.getRexBuilder();
    int first = side.pick(0, join.getLeft().getRowType().getFieldCount());
    List<RexNode> own = builder.push(side.pick(join.getLeft(), join.getRight())).fields();
    List<RexNode> columns = new ArrayList<>();
    for (RelDataTypeField field : join.getRowType().getFieldList()) {
      int place = field.getIndex() - first;
      columns.add(
          place >= 0 && place < own.size() ? own.get(place) : rex.makeNullLiteral(field.getType()));
    }
    List<RexNode> values =
        keys.stream()
            .map(
                key ->
                    rex.makeAbstractCast(
                        CalciteTypes.relType(rex.getTypeFactory(), key.commonType(), true),
                        RexUtil.shift(side.pick(key.left(), key.right()), -first),
                        false))
            .toList();
    if (side == Side.RIGHT) {
      builder.filter(values.stream().map(builder::isNotNull).toList());
    }
    builder.project(Iterables.concat(columns, values, List.of(builder.literal(side == Side.LEFT))));
  }

  private static SkewerException malformed() {
    return SqlState.INVALID_STATEMENT.error(
        "ASOF JOIN takes one inequality between its sides, such as a.t >= b.t, and otherwise only equalities between them");
  }
}
