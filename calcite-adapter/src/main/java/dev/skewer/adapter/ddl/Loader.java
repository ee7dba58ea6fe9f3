package dev.skewer.adapter.ddl;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.Multimaps;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.catalog.Written;
import dev.skewer.adapter.cluster.Cluster;
import dev.skewer.adapter.stage.Fragment;
import dev.skewer.adapter.stage.Run;
import dev.skewer.adapter.stage.Sliced;
import dev.skewer.node.array.Piece;
import dev.skewer.node.plan.Command;
import dev.skewer.node.plan.Output;
import dev.skewer.node.plan.Report;
import dev.skewer.node.plan.UnitMapping;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;

/**
 * Stores rows and commits them, whole or not at all: every node writes and syncs one new segment,
 * and then a single catalog transaction names them all. Segments that it never names are deleted at
 * once or, after a crash, at the next start.
 */
final class Loader {
  private Loader() {}

  /** Commits the rows in place of some pieces, and returns how many they were. */
  static long rewrite(Run run, StoredArray array, List<Piece> replaced, Fragment rows) {
    Written written =
        write(run, replaced.isEmpty() ? array : array.after(replaced, Written.NOTHING), rows);
    // If the commit fails it may still have reached the disk, so the segments stay for the sweep to
    // judge.
    run.execution().database().commit(new Change.Write(array.schema().name(), replaced, written));
    return written.cells();
  }

  /** Takes rows with the array's columns. The caller commits what it returns. */
  static Written write(Run run, StoredArray target, Fragment rows) {
    Cluster cluster = run.execution().cluster();
    String prefix = UUID.randomUUID() + "-";
    Map<String, String> segments =
        Maps.toMap(cluster.names(), node -> prefix + cluster.names().indexOf(node));
    try {
      Map<String, Report> reports =
          target.schema().isTable()
              ? writeTable(run, target, rows, segments)
              : writeArray(run, target, rows, segments);
      run.context().check();
      List<Report> writers =
          reports.values().stream().filter(report -> !report.pieces().isEmpty()).toList();
      return new Written(
          writers.stream().flatMap(report -> report.pieces().stream()).toList(),
          writers.stream()
              .collect(
                  Collectors.toMap(report -> report.pieces().get(0).segment(), Report::summaries)));
    } catch (RuntimeException e) {
      run.close();
      cluster.tidy(
          cluster.names(), new Command.Delete(cluster.databaseId(), Set.copyOf(segments.values())));
      throw e;
    }
  }

  /** A table's rows are stored where they arise, if the table may use those nodes. */
  private static Map<String, Report> writeTable(
      Run run, StoredArray table, Fragment rows, Map<String, String> segments) {
    List<String> nodes = new ArrayList<>(table.placement().nodes());
    Collections.rotate(nodes, -table.pieces().size());
    boolean inPlace =
        !(rows instanceof Fragment.Remote remote) || nodes.containsAll(remote.operators().keySet());
    Fragment source = inPlace ? rows : new Fragment.Local(() -> run.gather(rows), rows.types());
    return run.execute(
        source,
        nodes,
        node -> new Output.Write(table.schema(), requireNonNull(segments.get(node)), List.of()));
  }

  /**
   * An array's cells are shuffled to their chunks' nodes, as if for a join with no choice of node.
   */
  private static Map<String, Report> writeArray(
      Run run, StoredArray array, Fragment rows, Map<String, String> segments) {
    UnitMapping.ByPlacement mapping =
        new UnitMapping.ByPlacement(array.schema(), array.placement());
    Sliced sliced = Sliced.by(run, rows, mapping, null);
    List<String> holders = array.placement().nodes();
    List<String> nodes = run.execution().cluster().names();
    ListMultimap<String, Piece> existing =
        Multimaps.index(
            array.pieces().stream()
                .filter(
                    piece ->
                        array.schema().hasUniqueCells()
                            && sliced.cellsOf(mapping.unitOf(piece.chunk())) > 0)
                .iterator(),
            Piece::node);
    return run.execute(
        sliced.collect(
            run, unit -> nodes.indexOf(holders.get(unit / UnitMapping.ByPlacement.PER_NODE))),
        holders,
        node ->
            new Output.Write(
                array.schema(), requireNonNull(segments.get(node)), existing.get(node)));
  }
}
