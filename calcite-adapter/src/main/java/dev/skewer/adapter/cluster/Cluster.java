package dev.skewer.adapter.cluster;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.plan.Command;
import dev.skewer.node.plan.NodeAddress;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.rpc.NodeConfig;
import dev.skewer.node.rpc.NodeServer;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.store.ColumnCache;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;
import org.slf4j.LoggerFactory;

/** The nodes of one database, embedded or not. The coordinator reaches both kinds over Flight. */
public final class Cluster implements AutoCloseable {
  private static final String LOOPBACK = "127.0.0.1";

  private final String databaseId;
  private final Path directory;
  private final List<NodeServer> embedded = new ArrayList<>();
  private final Map<String, NodeClient> clients = new LinkedHashMap<>();
  private final MemoryBudget heap;
  private long nodeMemory = Long.MAX_VALUE;

  /** Starts or contacts the nodes, which must be those that the catalog remembers, if any. */
  Cluster(Target target, Path directory, Catalog catalog, MemoryBudget heap) {
    this.databaseId = catalog.databaseId();
    this.directory = directory;
    this.heap = heap;
    List<NodeAddress> remembered = catalog.nodes();
    boolean wasEmbedded = remembered.stream().allMatch(node -> node.port() == 0);
    try {
      if (target.remoteNodes().isEmpty() && wasEmbedded) {
        int count =
            target.embeddedNodes() > 0 ? target.embeddedNodes() : Math.max(1, remembered.size());
        check(remembered.isEmpty() || count == remembered.size(), directory, remembered);
        startEmbedded(count, directory, target.memory());
      } else {
        check(
            target.embeddedNodes() == 0 && (remembered.isEmpty() || !wasEmbedded),
            directory,
            remembered);
        connect(
            target.remoteNodes().isEmpty()
                ? remembered
                : target.remoteNodes().stream().map(Target::address).toList());
        check(
            remembered.isEmpty()
                || clients
                    .keySet()
                    .equals(remembered.stream().map(NodeAddress::name).collect(Collectors.toSet())),
            directory,
            remembered);
      }
      List<NodeAddress> current =
          nodes().stream()
              .map(node -> embedded.isEmpty() ? node : new NodeAddress(node.name(), LOOPBACK, 0))
              .toList();
      if (!current.equals(remembered)) {
        catalog.saveNodes(current);
      }
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public String databaseId() {
    return databaseId;
  }

  /** The database's folder. */
  public Path directory() {
    return directory;
  }

  public List<NodeAddress> nodes() {
    return clients.values().stream().map(NodeClient::address).toList();
  }

  public List<String> names() {
    return List.copyOf(clients.keySet());
  }

  public NodeClient client(String node) {
    return requireNonNull(clients.get(node), node);
  }

  public boolean isEmbedded() {
    return !embedded.isEmpty();
  }

  /** The memory of the smallest node. */
  public long nodeMemory() {
    return nodeMemory;
  }

  /** The budget for what the coordinator itself holds. */
  public MemoryBudget coordinatorMemory() {
    return heap;
  }

  /** Sends a command whose failure leaves only litter, which the next start sweeps away. */
  public void tidy(Collection<String> nodes, Command command) {
    for (String node : nodes) {
      try {
        client(node).send(command);
      } catch (SkewerException e) {
        LoggerFactory.getLogger(Cluster.class)
            .warn("node {} did not tidy up: {}", node, e.getMessage());
      }
    }
  }

  @Override
  public void close() {
    clients.values().forEach(NodeClient::close);
    embedded.forEach(NodeServer::disconnect);
    embedded.forEach(NodeServer::close);
  }

  private void startEmbedded(int count, Path directory, long memory) {
    // Other users of this machine can reach a loopback port.
    String secret = UUID.randomUUID().toString();
    ColumnCache sharedCache = NodeConfig.cacheFor(heap);
    for (int number = 1; number <= count; number++) {
      String name = "n" + number;
      MemoryBudget budget = memory > 0 ? new MemoryBudget(memory) : heap;
      NodeServer server =
          new NodeServer(
              new NodeConfig(
                  name,
                  NodeConfig.DEFAULT_SITE,
                  directory.resolve("nodes").resolve(name),
                  LOOPBACK,
                  0,
                  secret,
                  budget,
                  memory > 0 ? NodeConfig.cacheFor(budget) : sharedCache));
      embedded.add(server);
      clients.put(name, new NodeClient(server.address(), secret));
      attach(client(name));
    }
  }

  private Command.Status attach(NodeClient node) {
    Command.Status status = node.send(new Command.Attach(databaseId));
    nodeMemory = Math.min(nodeMemory, status.memoryLimit());
    return status;
  }

  private void connect(List<NodeAddress> addresses) {
    String secret = NodeConfig.secretFromEnvironment();
    for (NodeAddress address : addresses) {
      String name;
      try (NodeClient stranger = new NodeClient(address, secret)) {
        name = attach(stranger).name();
      }
      if (clients.containsKey(name)) {
        throw SkewerException.of(
            SqlState.BAD_ARGUMENT,
            "the nodes at %s and %s are both named %s",
            client(name).address().endpoint(),
            address.endpoint(),
            name);
      }
      clients.put(
          name, new NodeClient(new NodeAddress(name, address.host(), address.port()), secret));
    }
  }

  private static void check(boolean sameNodes, Path directory, List<NodeAddress> remembered) {
    if (!sameNodes) {
      String nodes =
          remembered.stream()
              .map(
                  node ->
                      node.name() + (node.port() == 0 ? " (embedded)" : " at " + node.endpoint()))
              .collect(Collectors.joining(", "));
      throw SkewerException.of(
          SqlState.BAD_ARGUMENT,
          "database %s is stored on other nodes: %s; open it without naming nodes",
          directory,
          nodes);
    }
  }
}
