package dev.skewer.adapter.exec.stage;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Maps;
import dev.skewer.adapter.exec.exchange.TransferScheduler;
import dev.skewer.adapter.exec.run.StageRunner;
import dev.skewer.adapter.sql.settings.Schedule;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.Survey;
import dev.skewer.node.protocol.UnitMapping;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Rows cut into units: how large each slice is, and how a node can have slices delivered.
 *
 * @param cells by unit, then by the node's position
 * @param bytes likewise
 * @param reports the nodes' measurements; empty if the catalog gave the sizes
 * @param source makes the operator that reads some units' slices on a node
 */
public record PartitionedRows(
    long[][] cells,
    long[][] bytes,
    List<ColumnType> types,
    Map<String, Report.Slices> reports,
    BiFunction<String, int[], Operator> source,
    List<Integer> exchanges) {
  /** Runs a stage that maps the rows to units and leaves the slices where they were made. */
  public static PartitionedRows by(
      StageRunner run, RowSource rows, UnitMapping mapping, @Nullable Survey survey) {
    List<String> nodes = run.execution().cluster().names();
    int exchange = run.newExchange();
    Map<String, Report.Slices> reports = new TreeMap<>();
    long[][] cells = new long[mapping.units()][nodes.size()];
    long[][] bytes = new long[mapping.units()][nodes.size()];
    run.execute(
            rows,
            rows instanceof RowSource.Local ? run.execution().sites().near(nodes) : nodes,
            node -> new Output.Slice(exchange, mapping, survey))
        .forEach(
            (node, report) -> {
              Report.Slices slices = requireNonNull(report.slices());
              reports.put(node, slices);
              int position = nodes.indexOf(node);
              for (int unit = 0; unit < cells.length; unit++) {
                cells[unit][position] = slices.cells()[unit];
                bytes[unit][position] = slices.bytes()[unit];
              }
            });
    return new PartitionedRows(
        cells,
        bytes,
        rows.types(),
        reports,
        (node, units) -> new Operator.Held(exchange, rows.types()),
        List.of(exchange));
  }

  /** Runs a stage that just keeps the rows, so that they can be read more than once. */
  public static PartitionedRows held(StageRunner run, RowSource rows) {
    return by(run, rows, new UnitMapping.Whole(), null);
  }

  /** All rows as one unit. Stored ones are not read for that. */
  public static PartitionedRows whole(StageRunner run, RowSource rows) {
    return rows instanceof RowSource.Stored stored
        ? stored(run.execution().cluster().names(), stored, List.of(stored.pieces()))
        : held(run, rows);
  }

  /**
   * Sends rows that come through the coordinator on to the nodes, unless they turn out to be few.
   */
  public static RowSource heldUnlessFew(StageRunner run, RowSource rows) {
    if (rows instanceof RowSource.Remote) {
      return rows;
    }
    try (BatchStream stream = run.gather(rows)) {
      List<Batch> first = new ArrayList<>();
      for (long count = 0; count <= Batch.LARGE_ROWS; ) {
        Batch batch = stream.next();
        if (batch == null) {
          return RowSource.Local.of(first, rows.types());
        }
        first.add(batch.materialized());
        count += batch.size();
      }
      return held(
              run,
              new RowSource.Local(
                  () -> BatchStream.concat(List.of(BatchStream.of(first), stream).iterator()),
                  rows.types()))
          .again(true);
    }
  }

  /**
   * Groups stored pieces into units without reading them. A filter makes the sizes an upper bound.
   */
  public static PartitionedRows stored(
      List<String> nodes, RowSource.Stored rows, List<? extends Collection<Piece>> units) {
    long width = rows.rowBytes();
    long[][] cells = new long[units.size()][nodes.size()];
    long[][] bytes = new long[units.size()][nodes.size()];
    for (int unit = 0; unit < units.size(); unit++) {
      for (Piece piece : units.get(unit)) {
        cells[unit][nodes.indexOf(piece.node())] += piece.cells();
        bytes[unit][nodes.indexOf(piece.node())] += width * piece.cells();
      }
    }
    return new PartitionedRows(
        cells,
        bytes,
        rows.types(),
        Map.of(),
        (node, wanted) ->
            rows.read(
                wanted,
                unit ->
                    units.get(unit).stream().filter(piece -> piece.node().equals(node)).toList()),
        List.of());
  }

  public int units() {
    return cells.length;
  }

  public long cellsOf(int unit) {
    return Arrays.stream(cells[unit]).sum();
  }

  public long totalCells() {
    return IntStream.range(0, units()).mapToLong(this::cellsOf).sum();
  }

  public long totalBytes() {
    return Arrays.stream(bytes).flatMapToLong(Arrays::stream).sum();
  }

  public long skipped() {
    return reports.values().stream().mapToLong(Report.Slices::skipped).sum();
  }

  /** Each node's answer to the survey that was taken with the slices. */
  public <T extends Survey.Findings> List<T> findings(Class<T> type) {
    return reports.values().stream()
        .map(Report.Slices::findings)
        .filter(type::isInstance)
        .map(type::cast)
        .toList();
  }

  /** Each node's answer to one more survey. */
  public <T extends Survey.Findings> List<T> inspect(
      StageRunner run, Survey survey, Class<T> type) {
    return run
        .execute(again(false), List.of(), node -> new Output.Inspect(survey))
        .values()
        .stream()
        .map(report -> type.cast(requireNonNull(report.slices()).findings()))
        .toList();
  }

  /** The held rows, to be read where they are. If {@code last}, they are freed after that. */
  public RowSource.Staged again(boolean last) {
    return new RowSource.Staged(
        Maps.toMap(reports.keySet(), node -> source.apply(node, new int[0])),
        types,
        last ? exchanges : List.of(),
        done -> {});
  }

  /** Each unit as one batch, on the node at the position that {@code nodeOf} gives. */
  public RowSource.Staged collect(StageRunner run, IntUnaryOperator nodeOf) {
    List<NodeAddress> nodes = run.execution().cluster().nodes();
    TransferScheduler shipping =
        new TransferScheduler(
            nodes, (side, from, to, slices) -> source.apply(nodes.get(from).name(), slices));
    for (int unit = 0; unit < units(); unit++) {
      for (int from = 0; from < nodes.size(); from++) {
        if (cells[unit][from] > 0) {
          shipping.add(
              0,
              new Intake.Portion(unit, 0, 1),
              from,
              nodeOf.applyAsInt(unit),
              (double) bytes[unit][from]);
        }
      }
    }
    List<Intake> intakes = shipping.schedule(Schedule.NONE, 0);
    Map<String, Operator> operators = new TreeMap<>();
    IntStream.range(0, nodes.size())
        .filter(node -> intakes.get(node).feeds().findAny().isPresent())
        .forEach(
            node ->
                operators.put(
                    nodes.get(node).name(), new Operator.Collect(intakes.get(node), types)));
    return new RowSource.Staged(operators, types, exchanges, done -> {});
  }
}
