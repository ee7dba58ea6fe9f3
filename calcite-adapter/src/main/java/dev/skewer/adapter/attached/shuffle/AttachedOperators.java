package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.attached.pushdown.CrossEngineJoin;
import dev.skewer.adapter.attached.pushdown.EngineScan;
import dev.skewer.adapter.attached.pushdown.Federated;
import dev.skewer.adapter.attached.pushdown.JoinInput;
import dev.skewer.adapter.attached.pushdown.Pushdown;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Expr;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Aggregate;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.sql.SqlKind;
import org.jspecify.annotations.Nullable;

/** Runs the {@link Federated} operators for one coordinator. */
public final class AttachedOperators {
  private final BiFunction<RelNode, StageRunner, RowSource> coordinator;

  /** While the nodes' share of a join is being planned, its inputs. */
  private final Map<JoinInput, RowSource> supplied = new ConcurrentHashMap<>();

  /** {@code coordinator} runs every other operator, and calls back for these. */
  public AttachedOperators(BiFunction<RelNode, StageRunner, RowSource> coordinator) {
    this.coordinator = coordinator;
  }

  public RowSource scan(EngineScan scan, StageRunner runner) {
    EngineReads reads = new EngineReads(runner, scan.engine());
    return new CoordinatorRows(() -> reads.stream(scan.select()), CalciteTypes.columnTypes(scan));
  }

  /** The rows that a running cross-engine join has brought to the nodes for this input. */
  public RowSource supplied(JoinInput input) {
    return requireNonNull(supplied.remove(input));
  }

  public RowSource runUpTo(CrossEngineJoin join, StageRunner runner) {
    return shuffle(join, runner, null).runToNodes();
  }

  /** Writes a plan's rows to an engine, by the shortest way, and returns their number. */
  public long runInto(RelNode plan, StageRunner runner, EngineDestination destination) {
    Engine engine = destination.link().engine();
    boolean asTheyAre = destination.takesAsTheyAre(CalciteTypes.columnTypes(plan));
    if (plan instanceof EngineScan scan && scan.engine().equals(engine) && asTheyAre) {
      return destination.insert(scan.select());
    } else if (Pushdown.engines(plan).contains(engine) && !engine.sharesSnapshots()) {
      // A reader of the same file would keep the writer waiting, or meet its rows.
      return destination.runCopy(
          runner, runner.runHold(coordinator.apply(plan, runner)).reread(true));
    } else if (plan instanceof CrossEngineJoin join) {
      return shuffle(join, runner, asTheyAre && engine.hostsJoins() ? destination : null)
          .runTo(destination);
    }
    return destination.runCopy(runner, coordinator.apply(plan, runner));
  }

  private EngineShuffle shuffle(
      CrossEngineJoin join, StageRunner runner, @Nullable EngineDestination destination) {
    List<CrossEngineInput> operands =
        join.inputs().stream()
            .map(input -> new CrossEngineInput(runner, input, coordinator))
            .toList();
    return new EngineShuffle(
        runner,
        join,
        operands,
        destination,
        inputs -> {
          supplied.putAll(inputs);
          return join.getInput() instanceof Aggregate aggregate
              ? coordinator.apply(aggregate.getInput(), runner).project(asParts(aggregate))
              : coordinator.apply(join.getInput(), runner);
        });
  }

  /**
   * On the nodes, where the parts of an aggregate are merged anyway, each row is a part of its own.
   */
  private static List<Expr> asParts(Aggregate aggregate) {
    List<ColumnType> types = CalciteTypes.columnTypes(aggregate.getInput());
    IntFunction<Expr> column = index -> new Expr.Input(index, types.get(index));
    List<Expr> parts =
        new ArrayList<>(aggregate.getGroupSet().asList().stream().map(column::apply).toList());
    for (AggregateCall call : aggregate.getAggCallList()) {
      ColumnType type = CalciteTypes.columnType(call.getType());
      Expr nothing = Expr.Literal.of(null, type);
      Expr part =
          call.getAggregation().getKind() == SqlKind.COUNT
              ? Expr.Literal.of(1, type)
              : column.apply(call.getArgList().get(0)).castTo(type);
      if (call.getAggregation().getKind() == SqlKind.COUNT && !call.getArgList().isEmpty()) {
        Expr isNull =
            Expr.call(
                Expr.Builtin.IS_NULL, ColumnType.BOOLEAN, column.apply(call.getArgList().get(0)));
        part = Expr.call(Expr.Builtin.CASE, type, isNull, nothing, part);
      }
      parts.add(
          call.hasFilter()
              ? Expr.call(Expr.Builtin.CASE, type, column.apply(call.filterArg), part, nothing)
              : part);
    }
    return parts;
  }
}
