package dev.skewer.adapter.sql.statement;

import com.google.common.io.MoreFiles;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.exec.runner.Execution;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.write.Replication;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.rpc.SegmentClient;
import dev.skewer.node.store.SegmentFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * RESTORE FROM: fills an empty database from a backup, whatever its nodes. The segments go to the
 * nodes first, and then one commit takes over the backup's catalog. The database keeps its own
 * identity, so it can never be mistaken for the one that was saved.
 */
public final class Restoration {
  private final Execution execution;
  private final BackupFolder folder;

  public Restoration(Execution execution, QueryCompiler compiler, Syntax.Restore statement) {
    this.execution = execution;
    this.folder = BackupFolder.of(compiler.constants().text(statement.folder()), compiler.files());
  }

  /** Returns the cells restored. */
  public long run() {
    Snapshot present = execution.latest();
    if (!present.arrays().isEmpty()
        || !present.views().isEmpty()
        || present.schemas().size() > 1
        || !execution.database().engines().all().isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error(
          "RESTORE needs an empty database; open a new one with --db");
    } else if (!Files.isRegularFile(folder.catalog())) {
      throw SqlState.MISSING_FILE.error("%s holds no complete backup", folder.path());
    } else if (!execution.cluster().lost().isEmpty()) {
      throw execution
          .cluster()
          .outage(execution.cluster().memberNames(), "RESTORE needs every node");
    }
    execution.database().noteLitter();
    execution.database().adopt(folder.catalog(), this::send);
    try {
      Administration.rebalance(execution);
    } catch (SkewerException e) {
      throw e.at("everything is restored, but ALTER CLUSTER REBALANCE has yet to spread it");
    }
    return execution.latest().arrays().values().stream()
        .mapToLong(array -> Piece.cellsIn(array.pieces()))
        .sum();
  }

  /** Uploads the array's segments, each to the node of its old name if there is one. */
  private Change.Place send(StoredArray array) {
    Roster roster = execution.cluster();
    Placement old = array.placement();
    Placement placement =
        old.withReplicas(Math.min(old.replicas(), roster.names().size())).among(roster.names());
    List<String> nodes = placement.nodes();
    Map<String, String> homes = new HashMap<>();
    try (StageRunner runner = new StageRunner(execution)) {
      runner.dependOn(nodes);
      for (String segment : array.segments()) {
        String home = array.holdersOf(segment).get(0);
        String node =
            nodes.contains(home)
                ? home
                : nodes.get(Math.floorMod(old.nodes().indexOf(home), nodes.size()));
        upload(roster.segments(node, runner.context()), segment);
        homes.put(segment, node);
      }
      return new Change.Place(
          array.schema().name(),
          placement,
          Replication.spread(runner, array.placed(placement, Map.of()), homes));
    }
  }

  private void upload(SegmentClient node, String segment) {
    Path path = folder.segment(segment);
    try {
      node.upload(
          segment,
          offset -> {
            try {
              return MoreFiles.asByteSource(path).slice(offset, SegmentFiles.PART_BYTES).read();
            } catch (IOException e) {
              throw SkewerException.io("read " + path, e);
            }
          });
    } catch (SkewerException e) {
      throw e.state() == SqlState.DAMAGED ? e.at("the backup in " + folder.path()) : e;
    }
  }
}
