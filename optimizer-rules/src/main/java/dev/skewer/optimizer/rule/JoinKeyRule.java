package dev.skewer.optimizer.rule;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.rel.JoinCondition;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalJoin;
import org.apache.calcite.rel.logical.LogicalProject;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.tools.RelBuilder;

/**
 * Makes every join key a plain column with the same bits on both sides.
 *
 * <pre>
 *   Join(a.x + 1 = b.y)   becomes   Project(drop k, Join(k = b.y, Project(a.*, a.x + 1 AS k), b))
 * </pre>
 *
 * <p>A key reads one side only and is deterministic, so it may be computed before the join. Equal
 * values must hash alike on every node, so an INTEGER that meets a DOUBLE is cast. A cast that
 * changes no bits is dropped instead, which keeps an INTEGER dimension aligned with a BIGINT one.
 */
final class JoinKeyRule extends PlainRule<LogicalJoin> {
  JoinKeyRule() {
    super(LogicalJoin.class);
  }

  @Override
  List<RelNode> alternatives(LogicalJoin join, RelBuilder builder) {
    JoinCondition condition = JoinCondition.of(join);
    RexBuilder rex = builder.getRexBuilder();
    if (condition.hasPlainKeys()
        || !join.getVariablesSet().isEmpty()
        || RexUtil.containsCorrelation(join.getCondition())) {
      return List.of();
    }
    int leftCount = join.getLeft().getRowType().getFieldCount();
    int rightCount = join.getRight().getRowType().getFieldCount();
    List<RexNode> leftColumns = new ArrayList<>(rex.identityProjects(join.getLeft().getRowType()));
    List<RexNode> rightColumns =
        new ArrayList<>(rex.identityProjects(join.getRight().getRowType()));
    List<int[]> positions = new ArrayList<>();
    for (JoinCondition.Key key : condition.keys()) {
      ColumnType common = key.commonType();
      positions.add(
          new int[] {
            place(withBits(key.left(), common, rex), leftColumns),
            place(withBits(RexUtil.shift(key.right(), -leftCount), common, rex), rightColumns)
          });
    }
    List<JoinCondition.Key> keys = new ArrayList<>();
    for (int[] at : positions) {
      keys.add(
          new JoinCondition.Key(
              rex.makeInputRef(leftColumns.get(at[0]).getType(), at[0]),
              rex.makeInputRef(rightColumns.get(at[1]).getType(), leftColumns.size() + at[1]),
              condition.keys().get(keys.size()).nullsMatch()));
    }
    int added = leftColumns.size() - leftCount;
    List<RexNode> rest =
        condition.rest().stream().map(node -> RexUtil.shift(node, leftCount, added)).toList();
    List<RexNode> operands =
        condition.operands().stream().map(node -> RexUtil.shift(node, leftCount, added)).toList();
    RexNode on = new JoinCondition(keys, condition.shape(), operands, rest).toRex(rex);
    RelNode left = extend(join.getLeft(), leftColumns);
    RelNode right = extend(join.getRight(), rightColumns);
    builder.push(join.copy(join.getTraitSet(), on, left, right, join.getJoinType(), false));
    List<Integer> kept =
        IntStream.range(0, join.getJoinType().projectsRight() ? leftCount + rightCount : leftCount)
            .mapToObj(i -> i < leftCount ? i : i + added)
            .toList();
    return List.of(
        builder.project(builder.fields(kept), join.getRowType().getFieldNames()).build());
  }

  private static RexNode withBits(RexNode key, ColumnType type, RexBuilder rex) {
    ColumnType own = CalciteTypes.columnType(key.getType());
    if (!own.sameBitsAs(type)) {
      return rex.makeAbstractCast(
          CalciteTypes.relType(rex.getTypeFactory(), type, key.getType().isNullable()), key, false);
    }
    RexNode operand = key.isA(SqlKind.CAST) ? ((RexCall) key).getOperands().get(0) : null;
    ColumnType inner = operand == null ? null : CalciteTypes.find(operand.getType());
    boolean widens =
        inner != null
            && inner.sameBitsAs(own)
            && inner.width() <= own.width()
            && (own.precision() == 0
                || (inner.precision() > 0 && inner.precision() <= own.precision()));
    return widens ? withBits(requireNonNull(operand), type, rex) : key;
  }

  private static int place(RexNode key, List<RexNode> columns) {
    if (!columns.contains(key)) {
      columns.add(key);
    }
    return columns.indexOf(key);
  }

  private static RelNode extend(RelNode input, List<RexNode> columns) {
    List<String> names = new ArrayList<>(input.getRowType().getFieldNames());
    while (names.size() < columns.size()) {
      names.add("$key" + names.size());
    }
    return columns.size() == input.getRowType().getFieldCount()
        ? input
        : LogicalProject.create(input, List.of(), columns, names, Set.of());
  }
}
