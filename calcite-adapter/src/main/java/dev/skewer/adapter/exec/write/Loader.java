package dev.skewer.adapter.exec.write;

import com.google.common.collect.Collections2;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.Multimaps;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.catalog.Written;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.NodeRows;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.stage.PieceScan;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Output;
import dev.skewer.node.protocol.Report;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.store.Copy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.function.IntFunction;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;

/**
 * Stores rows and commits them, whole or not at all: every node writes and syncs one new segment,
 * the replicas get their copies, and then a single catalog transaction names them all. Segments
 * that it never names are swept away when the statement ends or, after a crash, at the next start.
 */
public final class Loader {
  /** A unit is held, sorted and copied, by each core at once, beside slices that wait. */
  private static final int UNITS_IN_MEMORY = 8;

  private static final int MAX_PARTS = 1024;

  private Loader() {}

  /**
   * Commits the rows in place of some pieces, and returns how many they were. {@code check} is
   * first shown what stays of the array, and what has been written.
   */
  @CanIgnoreReturnValue
  public static long rewrite(
      StageRunner runner,
      StoredArray array,
      List<Piece> replaced,
      RowSource rows,
      BiConsumer<StoredArray, Written> check) {
    StoredArray staying = replaced.isEmpty() ? array : array.after(replaced, Written.NOTHING);
    Written written = write(runner, staying, rows);
    check.accept(staying, written);
    return commit(runner, array, replaced, written);
  }

  /**
   * As {@link #rewrite}, but without the check for duplicates, since the rows come from the
   * replaced pieces.
   */
  public static void move(
      StageRunner runner, StoredArray array, List<Piece> replaced, RowSource rows) {
    commit(
        runner,
        array,
        replaced,
        write(runner, StoredArray.of(array.schema(), array.placement(), Written.NOTHING), rows));
  }

  public static PieceScan rowsOf(StageRunner runner, StoredArray array, List<Piece> pieces) {
    runner.execution().checkReadable(pieces);
    return PieceScan.of(
        Operator.Scan.UNPLANNED,
        array.schema(),
        pieces,
        Batch.columnRange(0, array.schema().fields().size()));
  }

  /** For each of the array's nodes, the one that writes its chunks: itself, unless it is lost. */
  public static Map<String, String> writers(Roster roster, StoredArray array) {
    return Maps.toMap(
        array.placement().nodes(), node -> Replication.liveRing(roster, array, node).get(0));
  }

  /** Takes rows with the array's columns. The caller commits what it returns. */
  public static Written write(StageRunner runner, StoredArray target, RowSource rows) {
    String prefix = UUID.randomUUID() + "-";
    List<String> nodes = runner.nodes();
    UnaryOperator<String> segments = node -> prefix + nodes.indexOf(node);
    try {
      Map<String, Report> reports =
          target.schema().isTable()
              ? writeTable(runner, target, rows, segments)
              : writeArray(runner, target, rows, segments);
      runner.context().check();
      Map<String, Report> bySegment =
          Maps.uniqueIndex(
              Collections2.filter(reports.values(), report -> !report.pieces().isEmpty()),
              report -> report.pieces().get(0).segment());
      return new Written(
          bySegment.values().stream().flatMap(report -> report.pieces().stream()).toList(),
          Map.copyOf(Maps.transformValues(bySegment, Report::summaries)),
          Replication.spread(
              runner,
              target,
              Maps.transformValues(bySegment, report -> report.pieces().get(0).node())));
    } catch (RuntimeException | Error e) {
      runner.execution().database().noteLitter();
      throw e;
    }
  }

  @CanIgnoreReturnValue
  private static long commit(
      StageRunner runner, StoredArray array, List<Piece> replaced, Written written) {
    runner
        .execution()
        .database()
        .commit(new Change.Write(array.schema().name(), replaced, written));
    return written.cells();
  }

  /** A table's rows are stored where they arise, if the table may use those nodes. */
  private static Map<String, Report> writeTable(
      StageRunner runner, StoredArray table, RowSource rows, UnaryOperator<String> segments) {
    List<String> nodes = new ArrayList<>(Replication.liveRing(runner.cluster(), table, ""));
    Collections.rotate(nodes, -table.pieces().size());
    boolean inPlace =
        !(rows instanceof NodeRows remote) || nodes.containsAll(remote.operators().keySet());
    RowSource source =
        inPlace ? rows : new CoordinatorRows(() -> runner.runAndGather(rows), rows.types());
    return runner.run(
        source, nodes, node -> new Output.Write(table.schema(), segments.apply(node), List.of()));
  }

  /**
   * An array's cells are shuffled to their chunks' nodes, as if for a join with no choice of node.
   */
  private static Map<String, Report> writeArray(
      StageRunner runner, StoredArray array, RowSource rows, UnaryOperator<String> segments) {
    List<String> writers = List.copyOf(writers(runner.cluster(), array).values());
    IntFunction<String> writerOf = unit -> writers.get(unit / UnitMapping.ByPlacement.PER_NODE);
    UnitMapping.ByPlacement mapping =
        new UnitMapping.ByPlacement(array.schema(), array.placement());
    PartitionedRows sliced = runner.runPartition(rows, mapping, null);

    // A writer looks for duplicates itself, so it needs the cells that others wrote in its absence.
    List<Piece> existing =
        array.pieces().stream()
            .filter(
                piece ->
                    array.schema().hasUniqueCells()
                        && sliced.cellsOf(mapping.unitOf(piece.chunk())) > 0)
            .toList();
    runner.execution().checkReadable(existing);
    ListMultimap<String, Piece> byWriter =
        Multimaps.index(existing, piece -> writerOf.apply(mapping.unitOf(piece.chunk())));
    Replication.lend(
        runner,
        array,
        byWriter.entries().stream()
            .map(piece -> new Copy(piece.getKey(), piece.getValue().segment())));

    int[] firstPart = parts(sliced, runner.execution().nodeMemory());
    PartitionedRows parts =
        firstPart[sliced.units()] == sliced.units()
            ? sliced
            : runner.runPartition(
                sliced.reread(true), new UnitMapping.Subdivided(mapping, firstPart), null);
    List<String> nodes = runner.nodes();
    IntUnaryOperator unitOf =
        part -> {
          int found = Arrays.binarySearch(firstPart, part);
          return found >= 0 ? found : -found - 2;
        };
    return runner.run(
        CollectRoutes.of(parts, part -> nodes.indexOf(writerOf.apply(unitOf.applyAsInt(part))))
            .toStage(runner.cluster().nodes()),
        writers,
        node -> new Output.Write(array.schema(), segments.apply(node), byWriter.get(node)));
  }

  /**
   * Cuts the units that would not fit in memory. Gives each unit's first part, and last their
   * number.
   */
  private static int[] parts(PartitionedRows sliced, long nodeMemory) {
    long room = Math.max(1 << 16, nodeMemory / UNITS_IN_MEMORY / Threads.CORES);
    int[] firstPart = new int[sliced.units() + 1];
    for (int unit = 0; unit < sliced.units(); unit++) {
      long bytes =
          Math.max(
              Arrays.stream(sliced.bytes()[unit]).sum(),
              Long.BYTES * sliced.cellsOf(unit) * sliced.types().size());
      firstPart[unit + 1] = firstPart[unit] + (int) Math.min(MAX_PARTS, bytes / room + 1);
    }
    return firstPart;
  }
}
