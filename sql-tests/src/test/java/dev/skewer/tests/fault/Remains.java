package dev.skewer.tests.fault;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.base.Stopwatch;
import com.google.common.collect.Streams;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.node.protocol.Command;
import dev.skewer.tests.Db;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;

/**
 * What statements have left behind. Nodes stop tasks and delete files a moment after they are told
 * to.
 */
final class Remains {
  /** Only so that a failure does not hang. */
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private Remains() {}

  static void await(String what, BooleanSupplier condition) {
    for (Stopwatch waited = Stopwatch.createStarted(); !condition.getAsBoolean(); ) {
      assertThat(waited.elapsed()).as("the wait for " + what).isLessThan(PATIENCE);
      Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(5));
    }
  }

  /** Every file in the segment folders of the nodes under {@code folder}, as "node,file". */
  static Set<String> files(Path folder) {
    return Streams.stream(com.google.common.io.Files.fileTraverser().breadthFirst(folder.toFile()))
        .filter(file -> file.getParentFile().getName().equals("segments"))
        .map(file -> file.getParentFile().getParentFile().getName() + "," + file.getName())
        .collect(Collectors.toSet());
  }

  /** No query holds a byte, and the nodes have the files that the catalog names and no others. */
  static void awaitNone(Db db, Path folder) {
    await(
        "memory to be freed",
        () -> db.row("SELECT sum(memory_used), sum(queries) FROM sys.nodes").equals("0,0"));
    Set<String> named = Set.copyOf(db.rows("SELECT node, segment || '.arrow' FROM sys.segments"));
    await("files to be deleted", () -> files(folder).equals(named));
  }

  /** The same without a statement, which is quicker, and also for the coordinator's own memory. */
  static void awaitNone(Database database, Path folder, String story) {
    try (Database.Pin pin = database.pin()) {
      Roster roster = pin.roster();
      await(
          "memory to be freed after " + story,
          () ->
              roster.coordinatorMemory().used() == 0
                  && roster.names().stream()
                      .map(node -> roster.client(node).send(new Command.Ping(roster.databaseId())))
                      .allMatch(node -> node.queries() == 0 && node.spilledBytes() == 0));
      Set<String> named =
          pin.snapshot().arrays().values().stream()
              .flatMap(StoredArray::copies)
              .map(copy -> copy.node() + "," + copy.segment() + ".arrow")
              .collect(Collectors.toSet());
      await("files to be deleted after " + story, () -> files(folder).equals(named));
    }
  }

  static void flipABit(Path file) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    bytes[bytes.length / 2] ^= 1;
    Files.write(file, bytes);
  }
}
