package dev.skewer.optimizer.rel;

import com.google.common.collect.Lists;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.WithinShape;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.core.Join;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.util.ImmutableBitSet;
import org.jspecify.annotations.Nullable;

/**
 * A join's condition, taken apart.
 *
 * @param keys the equalities between the sides or, for a similarity join, the axes of its shape
 * @param operands the shape's further operands: its {@link #radii} and then its {@link #ranks}
 * @param rest the other conjuncts
 */
public record JoinCondition(
    List<Key> keys, @Nullable WithinShape shape, List<RexNode> operands, List<RexNode> rest) {
  /** An expression of each side, both numbered as in the join's condition. */
  public record Key(RexNode left, RexNode right, boolean nullsMatch) {
    /** The type in which the two are compared. */
    public ColumnType commonType() {
      return CalciteTypes.columnType(left.getType())
          .commonWith(CalciteTypes.columnType(right.getType()));
    }

    /** The same key, with both sides cast to have the bits of the given type. */
    public Key as(ColumnType type, RexBuilder builder) {
      UnaryOperator<RexNode> cast =
          node ->
              CalciteTypes.columnType(node.getType()).sameBitsAs(type)
                  ? node
                  : builder.makeAbstractCast(
                      CalciteTypes.relType(
                          builder.getTypeFactory(), type, node.getType().isNullable()),
                      node,
                      false);
      return new Key(cast.apply(left), cast.apply(right), nullsMatch);
    }

    /** Whether both are columns that can be compared bit for bit. */
    public boolean isPlain() {
      return left instanceof RexInputRef
          && right instanceof RexInputRef
          && CalciteTypes.columnType(left.getType())
              .sameBitsAs(CalciteTypes.columnType(right.getType()));
    }
  }

  public static JoinCondition of(Join join) {
    int leftCount = join.getLeft().getRowType().getFieldCount();
    List<RexNode> rest = new ArrayList<>(RelOptUtil.conjunctions(join.getCondition()));
    for (RexNode conjunct : rest) {
      List<Key> axes =
          conjunct instanceof RexCall call && call.getOperator() instanceof WithinShape
              ? axes(call, leftCount)
              : List.of();
      if (!axes.isEmpty()) {
        List<RexNode> operands = ((RexCall) conjunct).getOperands();
        return new JoinCondition(
            axes,
            (WithinShape) ((RexCall) conjunct).getOperator(),
            operands.subList(2 * axes.size(), operands.size()),
            rest.stream().filter(other -> !other.equals(conjunct)).toList());
      }
    }
    List<Key> keys = new ArrayList<>();
    RexBuilder builder = join.getCluster().getRexBuilder();
    rest.removeIf(
        conjunct -> {
          Key key =
              conjunct instanceof RexCall call
                  ? key(RelOptUtil.collapseExpandedIsNotDistinctFromExpr(call, builder), leftCount)
                  : null;
          return key != null && keys.add(key);
        });
    return new JoinCondition(keys, null, List.of(), rest);
  }

  /** The equality between one expression of each side that {@code node} is, or null. */
  public static @Nullable Key key(RexNode node, int leftCount) {
    if (!(node instanceof RexCall call)
        || !call.isA(Set.of(SqlKind.EQUALS, SqlKind.IS_NOT_DISTINCT_FROM))) {
      return null;
    }
    for (int first = 0; first < 2; first++) {
      Key key =
          between(
              call.getOperands().get(first),
              call.getOperands().get(1 - first),
              call.isA(SqlKind.IS_NOT_DISTINCT_FROM),
              leftCount);
      if (key != null) {
        return key;
      }
    }
    return null;
  }

  private static List<Key> axes(RexCall call, int leftCount) {
    List<Key> axes = new ArrayList<>();
    for (List<RexNode> pair :
        Lists.partition(
            call.getOperands().subList(0, 2 * ((WithinShape) call.getOperator()).shape().width()),
            2)) {
      Key axis = between(pair.get(0), pair.get(1), false, leftCount);
      if (axis == null) {
        return List.of();
      }
      axes.add(axis);
    }
    return axes;
  }

  private static @Nullable Key between(
      RexNode left, RexNode right, boolean nullsMatch, int leftCount) {
    ImmutableBitSet leftInputs = RelOptUtil.InputFinder.bits(left);
    boolean onTheirSides =
        !leftInputs.isEmpty()
            && leftInputs.length() <= leftCount
            && RelOptUtil.InputFinder.bits(right).nextSetBit(0) >= leftCount;
    boolean storable =
        CalciteTypes.find(left.getType()) != null && CalciteTypes.find(right.getType()) != null;
    return onTheirSides
            && storable
            && RexUtil.isDeterministic(left)
            && RexUtil.isDeterministic(right)
        ? new Key(left, right, nullsMatch)
        : null;
  }

  /** The condition put together again. */
  public RexNode toRex(RexBuilder builder) {
    List<RexNode> conjuncts = new ArrayList<>();
    if (shape != null) {
      conjuncts.add(
          builder.makeCall(
              shape,
              Stream.concat(
                      keys.stream().flatMap(key -> Stream.of(key.left, key.right)),
                      operands.stream())
                  .toList()));
    } else {
      for (Key key : keys) {
        SqlOperator equal =
            key.nullsMatch ? SqlStdOperatorTable.IS_NOT_DISTINCT_FROM : SqlStdOperatorTable.EQUALS;
        conjuncts.add(builder.makeCall(equal, key.left, key.right));
      }
    }
    conjuncts.addAll(rest);
    return RexUtil.composeConjunction(builder, conjuncts);
  }

  /** The expressions that scale the shape from pair to pair. */
  public List<RexNode> radii() {
    return operands.subList(0, shape == null ? 0 : shape.scaledFactors().size());
  }

  /** The keys of BY. */
  public List<RexNode> ranks() {
    return operands.subList(radii().size(), operands.size());
  }

  public boolean hasPlainKeys() {
    return keys.stream().allMatch(Key::isPlain);
  }

  /** The left input's key columns; the keys must be plain. */
  public List<Integer> leftKeys() {
    return keys.stream().map(key -> ((RexInputRef) key.left).getIndex()).toList();
  }

  /** The right input's key columns; the keys must be plain. */
  public List<Integer> rightKeys(Join join) {
    return keys.stream()
        .map(
            key ->
                ((RexInputRef) key.right).getIndex() - join.getLeft().getRowType().getFieldCount())
        .toList();
  }

  public List<Boolean> nullsMatch() {
    return keys.stream().map(Key::nullsMatch).toList();
  }
}
