package dev.skewer.adapter.exec.operator;

import static dev.skewer.node.data.column.Batch.columnRange;
import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.exec.join.partition.JoinContext;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import java.util.List;

/**
 * Chooses the pairs of ONE TO ONE. It brings each right row's pairs together, and they are settled
 * there if none of their left rows has another pair. The others form groups of rows that contest
 * each other, and those are dealt out among the nodes.
 *
 * @param join of sides whose last columns number their rows
 */
record OneToOneChoice(JoinContext join) {
  /**
   * Up to this many contested pairs are settled at once, since finding their groups would take
   * longer.
   */
  private static final int FEW_PAIRS = 1 << 16;

  /** Takes annotated pairs. The result lacks the annotations. */
  Stage runUpTo(Stage annotated, double rows) {
    StageRunner runner = join.runner();
    JoinSpec spec = join.spec();
    int leftId = spec.leftTypes().size() - 1;
    int rightId = spec.pairTypes().size() - 1;
    int flag = rightId + 2;
    List<Expr> by = requireNonNull(spec.ranking()).by();
    RowSource pairs = annotated.withColumns(by);
    List<Integer> order =
        ImmutableList.copyOf(
            Iterables.concat(
                by.isEmpty() ? List.of(rightId + 1) : columnRange(flag + 1, flag + 1 + by.size()),
                Lists.transform(spec.rightKeys(), key -> leftId + 1 + key),
                spec.leftKeys(),
                columnRange(leftId + 1, rightId),
                columnRange(0, leftId),
                List.of(rightId, leftId)));
    PartitionedRows settled =
        runner.runHold(
            Shuffles.runByHash(runner, pairs, rightId, rows)
                .then(unit -> new Operator.Settle(unit, order, leftId, rightId, flag, false)));
    Expr open = new Expr.Input(flag, ColumnType.BOOLEAN);
    Stage contested =
        runByGroup(runner.runHold(settled.reread(false).filter(open)), leftId, rightId)
            .then(unit -> new Operator.Settle(unit, order, leftId, rightId, flag, true));
    return contested
        .pick(columnRange(0, rightId + 1))
        .union(
            settled
                .reread(true)
                .filter(Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, open))
                .toStage()
                .pick(columnRange(0, rightId + 1)));
  }

  /** A stage whose units have whole groups. */
  private Stage runByGroup(PartitionedRows pairs, int leftId, int rightId) {
    StageRunner runner = join.runner();
    double count = (double) pairs.totalCells();
    if (count <= FEW_PAIRS) {
      return Shuffles.onOneNode(runner, pairs);
    }
    // The right rows get negative numbers, to tell them from the left ones.
    Expr right =
        Expr.call(
            Expr.Builtin.SUBTRACT,
            ColumnType.BIGINT,
            Expr.Literal.of(-1, ColumnType.BIGINT),
            new Expr.Input(rightId, ColumnType.BIGINT));
    PartitionedRows labels =
        new ConnectedGroups(runner, join.rel())
            .runLabels(
                runner.runHold(
                    pairs
                        .reread(false)
                        .project(List.of(right, new Expr.Input(leftId, ColumnType.BIGINT)))),
                0);
    Stage labelled =
        Shuffles.runJoin(
            runner,
            join.rel(),
            JoinSpec.Kind.INNER,
            pairs.reread(true),
            count,
            leftId,
            labels,
            "finds the group of each contested pair");
    return Shuffles.runByHash(runner, labelled, labelled.types().size() - 1, count);
  }
}
