package dev.skewer.adapter.exec.operator;

import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.exec.stage.Stage;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Aggregation;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Operator;
import java.util.List;
import java.util.function.IntFunction;
import org.apache.calcite.rel.RelNode;

/**
 * Finds the connected groups of some edges on all nodes, in rounds that each leave fewer edges.
 *
 * <pre>
 *   unit 1 has a-b and b-c, and labels a, b and c as b
 *   unit 2 has c-d, and labels c and d as d
 *   c has two labels, so the next round has the one edge b-d
 * </pre>
 *
 * <p>The last round's edges fit one unit. Each round's labels are then replaced by those of the
 * round after it. An id goes on to the next round only if its hash is the least among some that it
 * is connected to, so there are about as many rounds as the logarithm of the longest chain.
 */
public record ConnectedGroups(StageRunner runner, RelNode rel) {
  /** One thread takes well under a second for this many edges. */
  private static final int MAX_EDGES_IN_ONE_UNIT = 1 << 18;

  /** The table of the ids takes several times the edges' bytes. */
  private static final int MEMORY_PER_EDGE_BYTE = 64;

  /** Gives each id with the least id of its group, and the group's size. No id may be NULL. */
  public Stage runUpToGroups(RowSource edges) {
    PartitionedRows labelled = runLabels(runner.runHold(edges), 0);
    ColumnType id = edges.types().get(0);
    Aggregation byLabel =
        new Aggregation(
            List.of(1),
            List.of(
                Aggregation.Call.of(Aggregation.Kind.MIN, 0, id),
                Aggregation.Call.of(Aggregation.Kind.COUNT, 0, ColumnType.BIGINT)),
            labelled.types());
    double ids = (double) labelled.totalCells();
    PartitionedRows groups =
        runner.runHold(
            Shuffles.runByHash(
                    runner,
                    labelled.reread(false).partiallyAggregated(byLabel, runner.context()),
                    0,
                    ids)
                .then(states -> new Operator.Aggregate(states, byLabel)));
    return Shuffles.runJoin(
            runner,
            rel,
            JoinSpec.Kind.INNER,
            labelled.reread(true),
            ids,
            1,
            groups,
            "gives each id its group")
        .pick(List.of(0, 3, 4));
  }

  /**
   * Each id once, with a label that just its group has. The edges are held as one unit, and are
   * freed.
   */
  PartitionedRows runLabels(PartitionedRows edges, int round) {
    double count = (double) edges.totalCells();
    if (count <= MAX_EDGES_IN_ONE_UNIT
        && edges.totalBytes() <= runner.execution().nodeMemory() / MEMORY_PER_EDGE_BYTE) {
      return runner.runHold(
          Shuffles.onOneNode(runner, edges).then(unit -> new Operator.Contract(unit, round, true)));
    }
    Stage labels =
        Shuffles.runByHash(runner, edges.reread(true), 0, count)
            .then(unit -> new Operator.Contract(unit, round, false));
    PartitionedRows reconciled =
        runner.runHold(
            Shuffles.runByHash(runner, labels, 0, count)
                .then(unit -> new Operator.Reconcile(unit, round)));
    Expr isEdge = new Expr.Input(2, ColumnType.BOOLEAN);
    PartitionedRows later =
        runLabels(
            runner.runHold(reconciled.reread(false).filter(isEdge).pick(List.of(0, 1))), round + 1);
    RowSource own =
        reconciled
            .reread(true)
            .filter(Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, isEdge))
            .pick(List.of(0, 1));
    Stage both =
        Shuffles.runJoin(
            runner,
            rel,
            JoinSpec.Kind.LEFT,
            own,
            (double) reconciled.totalCells(),
            1,
            later,
            "merges the groups of round " + (round + 1));
    IntFunction<Expr> column = index -> new Expr.Input(index, edges.types().get(0));
    Expr label =
        Expr.call(
            Expr.Builtin.CASE,
            edges.types().get(0),
            Expr.call(Expr.Builtin.IS_NULL, ColumnType.BOOLEAN, column.apply(3)),
            column.apply(1),
            column.apply(3));
    return runner.runHold(both.project(List.of(column.apply(0), label)));
  }
}
