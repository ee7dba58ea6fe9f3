package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.attached.connector.EngineConnection;
import dev.skewer.adapter.attached.connector.PostgresLanguage;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.adapter.exec.runner.MergedStreams;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Report;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * An engine's share of a join: the third and fourth phases. The rows that it lacks are copied into
 * scratch tables, and it joins them with its own, all in one transaction.
 */
final class EngineShare {
  private final EngineConnection link;
  private final @Nullable EngineDestination destination;
  private final List<String> scratch = new ArrayList<>();
  private final Map<String, Long> bytesFrom = new TreeMap<>();
  private @Nullable Select result;
  private long receiveNanos;
  private long compareNanos;
  private long rows;

  /** With a {@code destination}, which is in this engine, the result goes straight there. */
  EngineShare(StageRunner runner, Engine engine, @Nullable EngineDestination destination) {
    this.destination = destination;
    this.link =
        destination == null
            ? engine.link(runner.execution().context(), runner.context(), true)
            : destination.link();
  }

  /** Copies the rows that pass into a scratch table, and returns the query for those. */
  Select receive(CrossEngineInput operand, Expr condition) {
    List<ColumnType> types = operand.rel().types();
    Select table = Select.scratch(link.scratchName(), types);
    link.execute(
        "CREATE UNLOGGED TABLE "
            + table.from()
            + table.columns().stream()
                .map(column -> column.sql() + " " + PostgresLanguage.bareType(column.type()))
                .collect(Collectors.joining(", ", " (", ")")));
    scratch.add(table.from());
    TransferMeter meter = new TransferMeter();
    link.write(table.from(), table.fields(), meter.watch(operand.send(condition), types));
    link.engine().speeds().noteWrite(meter.bytes(), meter.nanos());
    bytesFrom.merge(
        operand.isInEngine() ? requireNonNull(operand.source()).name() : EngineShuffle.NODES_NAME,
        meter.bytes(),
        Long::sum);
    // The engine's planner needs the key's hot values, which a small sample shows.
    link.execute(
        "SET LOCAL default_statistics_target = 10; ANALYZE "
            + table.from()
            + " (c"
            + operand.rel().keys().get(0)
            + ")");
    receiveNanos += meter.nanos();
    return table;
  }

  /**
   * Runs the join into a table, so that all hosts can join at the same time though only one at a
   * time delivers its result.
   */
  void compare(Select join, double inputRows) {
    long start = System.nanoTime();
    if (destination != null) {
      rows = destination.insert(join);
      scratch.forEach(table -> link.execute("DROP TABLE " + table));
    } else {
      result = Select.scratch(link.scratchName(), Field.types(join.fields()));
      rows = link.execute("CREATE UNLOGGED TABLE " + result.from() + " AS " + join.sql());
    }
    compareNanos = System.nanoTime() - start;
    link.engine().speeds().noteCompare((long) inputRows + rows, compareNanos);
  }

  long rows() {
    return rows;
  }

  /** The result, unless it is at the destination already. Reading it ends the transaction. */
  Optional<RowSource> result(StageRunner runner) {
    Select stored = result;
    if (stored == null) {
      return Optional.empty();
    }
    return Optional.of(
        new CoordinatorRows(
            () ->
                MergedStreams.of(
                    runner, List.of(scope -> link.read(stored.sql(), stored.fields()))),
            Field.types(stored.fields())));
  }

  Report.JoinWork work() {
    return new Report.JoinWork(
        bytesFrom, receiveNanos, compareNanos, 1, rows, rows, Map.of(), 0, 0, null);
  }
}
