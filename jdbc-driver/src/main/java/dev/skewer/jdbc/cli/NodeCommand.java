package dev.skewer.jdbc.cli;

import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.rpc.NodeConfig;
import dev.skewer.node.rpc.NodeServer;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.Sizes;
import dev.skewer.node.store.SegmentStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** {@code skewer node}. */
@CommandLine.Command(name = "node", description = "Runs one Arrow Flight node until it is stopped.")
final class NodeCommand extends Subcommand {
  @CommandLine.Option(
      names = "--dir",
      required = true,
      paramLabel = "DIR",
      description = "Where it keeps its segments.")
  private Path directory = Path.of("");

  @CommandLine.Option(
      names = "--listen",
      required = true,
      paramLabel = "HOST:PORT",
      description = "Beyond loopback, SKEWER_CLUSTER_SECRET must be set.")
  private String listen = "";

  @CommandLine.Option(
      names = "--name",
      paramLabel = "NAME",
      description = "Its name in the cluster, which the folder remembers.")
  private @Nullable String name;

  @CommandLine.Option(names = "--site", paramLabel = "NAME", description = "The site it is at.")
  private String site = NodeConfig.DEFAULT_SITE;

  @CommandLine.Option(
      names = "--allow",
      paramLabel = "DIR",
      description = "A folder in which external arrays may have their files. Repeatable.")
  private List<Path> allowed = new ArrayList<>();

  @CommandLine.Option(
      names = "--memory",
      paramLabel = "SIZE",
      description = "Memory for queries, such as 4GB.")
  private @Nullable String memory;

  @Override
  public Integer call() throws InterruptedException {
    NodeAddress address = argument(() -> Target.address(listen));
    MemoryBudget heap = MemoryBudget.ofHeap();
    MemoryBudget budget = argument(() -> memory == null ? heap : heap.part(Sizes.parse(memory)));
    if (name != null && !name.matches("[\\w.-]+")) {
      throw wrongUsage("a node's name is made of letters, digits, dots, hyphens and underscores");
    }
    NodeServer server =
        new NodeServer(
            new NodeConfig(
                rememberedName(),
                site,
                directory,
                address.host(),
                address.port(),
                NodeConfig.secretFromEnvironment(),
                budget,
                NodeConfig.cacheFor(budget),
                allowed));
    ConsoleLog.start(err(), false);
    ConsoleLog.onSignal(err(), server::close);
    err()
        .println(
            "Node " + server.address().name() + " is listening on " + server.address().endpoint());
    err().flush();
    server.awaitTermination();
    return 0;
  }

  /** The catalog knows a node by its name, so that must outlast a change of address. */
  private String rememberedName() {
    Path file = directory.resolve("name");
    try {
      if (!Files.exists(file)) {
        Files.createDirectories(directory);
        SegmentStore.writeDurably(
            file, name != null ? name : "node-" + UUID.randomUUID().toString().substring(0, 6));
      }
      String remembered = Files.readString(file).strip();
      if (name != null && !name.equals(remembered)) {
        throw SqlState.BAD_ARGUMENT.error(
            "%s belongs to node %s, not to %s", directory, remembered, name);
      }
      return remembered;
    } catch (IOException e) {
      throw SkewerException.io("open " + directory, e);
    }
  }
}
