package dev.skewer.adapter.attached.shuffle;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.attached.pushdown.EngineScan;
import dev.skewer.adapter.attached.pushdown.JoinInput;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Expr;
import dev.skewer.optimizer.function.ExprTranslator;
import dev.skewer.optimizer.rel.Estimate;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.Filter;
import org.apache.calcite.rel.core.Project;
import org.apache.calcite.rex.RexInputRef;
import org.jspecify.annotations.Nullable;

/** One input of a cross-engine join while it runs: still in its engine, or on the nodes. */
final class CrossEngineInput {
  private final StageRunner runner;
  private final JoinInput rel;
  private final BiFunction<RelNode, StageRunner, RowSource> coordinator;
  private final @Nullable EngineScan scan;
  private final LongAdder sentBytes = new LongAdder();
  private @Nullable Select query;
  private @Nullable RowSource produced;
  private @Nullable List<PartitionedRows> held;
  private double rows;
  private double width;

  CrossEngineInput(
      StageRunner runner, JoinInput rel, BiFunction<RelNode, StageRunner, RowSource> coordinator) {
    this.runner = runner;
    this.rel = rel;
    this.coordinator = coordinator;
    this.scan = rel.scan();
    rows = Estimate.of(rel).rows();
    width = rel.types().stream().mapToInt(ColumnType::width).sum();
    if (scan != null) {
      query = scan.select().open();
      EngineReads.Size size = reads().size(query).orElse(new EngineReads.Size(rows, width));
      rows = size.rows();
      width = size.width();
    }
  }

  JoinInput rel() {
    return rel;
  }

  /** Estimated, until the nodes hold the rows. */
  double rows() {
    return held == null
        ? rows
        : (double) held.stream().mapToLong(PartitionedRows::totalCells).sum();
  }

  double width() {
    return width;
  }

  /** The bytes that have left its engine. */
  long sentBytes() {
    return sentBytes.sum();
  }

  /** The engine that the rows come from, wherever they are now. */
  @Nullable Engine source() {
    return scan == null ? null : scan.engine();
  }

  boolean isInEngine() {
    return scan != null && held == null;
  }

  EngineReads reads() {
    return new EngineReads(runner, requireNonNull(scan).engine());
  }

  /** The engine's query, before any filter and projection that is left to Skewer. */
  Select query() {
    return requireNonNull(query);
  }

  /** Leaves out rows that can match nothing from all later reads. */
  void narrow(Select narrower) {
    query = narrower;
  }

  Expr key(int axis) {
    int column = rel.keys().get(axis);
    return new Expr.Input(column, rel.types().get(column));
  }

  /** A key as a column of {@link #query}, or null if Skewer computes it. */
  Expr.@Nullable Input keyInQuery(int axis) {
    int column = rel.keys().get(axis);
    for (RelNode step = rel.getInput(); !(step instanceof EngineScan); step = step.getInput(0)) {
      if (step instanceof Project project) {
        if (!(project.getProjects().get(column) instanceof RexInputRef passed)) {
          return null;
        }
        column = passed.getIndex();
      }
    }
    return new Expr.Input(column, query().columns().get(column).type());
  }

  /** The rows on the nodes, to be read any number of times. */
  RowSource runOntoNodes() {
    if (held == null && !(scan == null && produced() instanceof PieceScan)) {
      held = scan == null ? List.of(runner.runHold(produced())) : runPull(query());
    }
    return held == null ? produced() : PartitionedRows.reread(held, false);
  }

  /** The rows for the nodes' join, which is their last use. */
  RowSource last() {
    return held == null ? produced() : PartitionedRows.reread(held, true);
  }

  /** Copies rows to the nodes, each part on its own threads from the engine to the nodes. */
  List<PartitionedRows> runPull(Select wanted) {
    TransferMeter meter = new TransferMeter();
    List<ColumnType> types = CalciteTypes.columnTypes(requireNonNull(scan));
    EngineReads reads = reads();
    List<RowSource> parts = new ArrayList<>();
    for (Select part : reads.parts(wanted)) {
      Supplier<BatchStream> stream = () -> meter.watch(reads.merged(List.of(part)), types);
      parts.add(steps(rel.getInput(), new CoordinatorRows(stream, types)));
    }
    List<PartitionedRows> pulled = runner.runHoldAll(parts);
    sentBytes.add(meter.bytes());
    // The time of a query that joins or aggregates says little about the link.
    if (wanted.table() != null) {
      reads.engine().speeds().noteRead(meter.bytes(), meter.nanos());
    }
    return pulled;
  }

  /** The rows that pass, on their way to another engine. */
  BatchStream send(Expr condition) {
    if (!isInEngine()) {
      return runner.runAndGather(runOntoNodes().filter(condition));
    }
    return reads().stream(requireNonNull(query().filter(condition)))
        .map(
            batch -> {
              sentBytes.add(batch.wireBytes(rel.types()));
              return batch;
            });
  }

  private RowSource produced() {
    if (produced == null) {
      produced = coordinator.apply(rel.getInput(), runner);
    }
    return produced;
  }

  private static RowSource steps(RelNode step, RowSource scanned) {
    if (step instanceof Filter filter) {
      return steps(filter.getInput(), scanned)
          .filter(ExprTranslator.translate(filter, filter.getCondition()));
    } else if (step instanceof Project project) {
      return steps(project.getInput(), scanned)
          .project(
              project.getProjects().stream()
                  .map(node -> ExprTranslator.translate(project, node))
                  .toList());
    }
    return scanned;
  }
}
