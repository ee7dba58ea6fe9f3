package dev.skewer.adapter.sql.statement;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.exec.join.route.CollectRoutes;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.PartitionedRows;
import dev.skewer.adapter.exec.write.Loader;
import dev.skewer.adapter.exec.write.Replication;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.store.Copy;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Brings an array in line with a placement. The placement is committed first, then the chunks that
 * it sends elsewhere move, then missing copies are made and spare ones dropped. Each step is a
 * commit of its own that changes no row, so after a failure the statement can simply be run again.
 */
final class Rebalancing {
  private final Execution execution;
  private final String name;

  Rebalancing(Execution execution, String name) {
    this.execution = execution;
    this.name = name;
  }

  /** Returns how many cells moved to another node. */
  long apply(Placement placement) {
    if (!placement.equals(array().placement())) {
      execution.database().commit(new Change.Place(name, placement, Map.of()));
    }
    long moved = array().schema().isTable() ? levelTable() : sendChunksHome();
    restoreCopies();
    return moved;
  }

  /**
   * Gives each segment as many sound copies as the array has replicas; returns how many it made.
   */
  @CanIgnoreReturnValue
  int restoreCopies() {
    StoredArray array = array();
    Roster roster = execution.cluster();
    List<Replication.Job> jobs = new ArrayList<>();
    Map<String, List<String>> changed = new HashMap<>();
    List<String> beyondRepair = new ArrayList<>();
    for (String segment : array.segments()) {
      String source = roster.reader(array, segment);
      if (!roster.isSound(new Copy(source, segment))) {
        beyondRepair.add(segment);
        continue;
      }
      List<String> holders = wantedHolders(array, segment);
      holders.stream()
          .filter(
              node ->
                  roster.isLive(node)
                      && !(array.holdersOf(segment).contains(node)
                          && roster.isSound(new Copy(node, segment))))
          .forEach(node -> jobs.add(new Replication.Job(segment, source, node)));
      if (!holders.equals(array.holdersOf(segment))) {
        changed.put(segment, holders);
      }
    }
    try (StageRunner runner = new StageRunner(execution)) {
      Replication.copy(runner, jobs);
      changed.forEach(
          (segment, holders) -> {
            if (!holders.containsAll(array.holdersOf(segment))) {
              // The copy that goes may be the only one that is still sound.
              String kept = Iterables.find(holders, roster::isLive);
              runner.dependOn(List.of(kept));
              roster.segments(kept, runner.context()).verify(segment);
            }
          });
    }
    if (!changed.isEmpty()) {
      execution.database().commit(new Change.Place(name, array.placement(), changed));
    }
    if (!beyondRepair.isEmpty()) {
      execution.checkReadable(array.pieces());
      throw SqlState.DAMAGED.error(
          "%s has no sound copy of segment %s; restore a backup, or drop it",
          array.schema().title(), Ascii.truncate(String.join(", ", beyondRepair), 200, "..."));
    }
    return jobs.size();
  }

  /** Those that have it come first. A lost one stays a holder, but does not count. */
  private List<String> wantedHolders(StoredArray array, String segment) {
    Roster roster = execution.cluster();
    List<String> present =
        array.holdersOf(segment).stream().filter(array.placement().nodes()::contains).toList();
    Set<String> live =
        Stream.concat(
                present.stream(),
                Replication.liveRing(roster, array, array.holdersOf(segment).get(0)).stream())
            .filter(roster::isLive)
            .distinct()
            .limit(array.placement().replicas())
            .collect(ImmutableSet.toImmutableSet());
    return Stream.concat(
            present.stream().filter(node -> live.contains(node) || !roster.isLive(node)),
            live.stream())
        .distinct()
        .toList();
  }

  private long sendChunksHome() {
    StoredArray array = array();
    Placement placement = array.placement();
    Map<String, String> writers = Loader.writers(execution.cluster(), array);
    List<Piece> strays = new ArrayList<>();
    for (Piece piece : array.pieces()) {
      String owner =
          placement.nodes().get(placement.nodeOf(piece.chunk(), array.schema().dimensions()));
      if (!home(array, piece).equals(owner) && !home(array, piece).equals(writers.get(owner))) {
        strays.add(piece);
      }
    }
    if (!strays.isEmpty()) {
      List<Piece> rewritten = Compaction.withLeftovers(array, strays);
      try (StageRunner runner = new StageRunner(execution)) {
        Loader.move(runner, array, rewritten, Loader.rowsOf(runner, array, rewritten));
      }
    }
    return Piece.cellsIn(strays);
  }

  /**
   * A piece goes to the emptiest node if its own is leaving, or if that narrows the gap between the
   * two.
   */
  private long levelTable() {
    StoredArray table = array();
    List<String> nodes = Replication.liveRing(execution.cluster(), table, "");
    Map<String, Long> cells = new LinkedHashMap<>(Maps.toMap(nodes, node -> 0L));
    table
        .pieces()
        .forEach(
            piece ->
                cells.computeIfPresent(home(table, piece), (node, sum) -> sum + piece.cells()));
    long fairShare = Piece.cellsIn(table.pieces()) / nodes.size();
    Map<Map.Entry<String, Integer>, String> targets = new HashMap<>();
    for (Piece piece : Lists.reverse(table.pieces())) {
      String home = home(table, piece);
      Map.Entry<String, Long> emptiest =
          Collections.min(cells.entrySet(), Map.Entry.comparingByValue());
      long held = cells.getOrDefault(home, 0L);
      if (!table.placement().nodes().contains(home)
          || (held > fairShare
              && emptiest.getValue() < fairShare
              && piece.cells() < held - emptiest.getValue())) {
        targets.put(piece.place(), emptiest.getKey());
        emptiest.setValue(emptiest.getValue() + piece.cells());
        cells.computeIfPresent(home, (node, sum) -> sum - piece.cells());
      }
    }
    List<Piece> leaving =
        table.pieces().stream().filter(piece -> targets.containsKey(piece.place())).toList();
    if (!leaving.isEmpty()) {
      List<Piece> rewritten = Compaction.withLeftovers(table, leaving);
      List<String> all = execution.cluster().names();
      try (StageRunner runner = new StageRunner(execution)) {
        PartitionedRows rows =
            PartitionedRows.unread(
                all, Loader.rowsOf(runner, table, rewritten), Lists.partition(rewritten, 1));
        int[] nodeOf =
            rewritten.stream()
                .mapToInt(piece -> all.indexOf(targets.getOrDefault(piece.place(), piece.node())))
                .toArray();
        Loader.move(
            runner,
            table,
            rewritten,
            new CollectRoutes(rows, nodeOf).toStage(runner.cluster().nodes()));
      }
    }
    return Piece.cellsIn(leaving);
  }

  private static String home(StoredArray array, Piece piece) {
    return array.holdersOf(piece.segment()).get(0);
  }

  private StoredArray array() {
    return execution.latest().get(name);
  }
}
