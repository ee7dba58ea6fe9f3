package dev.skewer.adapter.cluster.membership;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.rpc.EmbeddedNode;
import dev.skewer.node.rpc.FlightNodeClient;
import dev.skewer.node.rpc.NodeClient;
import dev.skewer.node.runtime.Limit;
import dev.skewer.node.runtime.QueryContext;
import java.time.Duration;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The coordinator's tie to one node, and whether that node is lost. */
public final class Member implements AutoCloseable {
  private final NodeClient client;

  /** A connection for pings alone, which on a slow link would otherwise wait behind rows. */
  private final NodeClient pulse;

  private final Set<Consumer<SkewerException>> watchers = ConcurrentHashMap.newKeySet();
  private final Queue<Command> unsent = new ConcurrentLinkedQueue<>();
  private volatile @Nullable String trouble;
  private volatile long memory = Long.MAX_VALUE;

  /** A node in another process. */
  public Member(NodeAddress address, String secret) {
    this.client = new FlightNodeClient(address, secret);
    this.pulse = new FlightNodeClient(address, secret);
  }

  public Member(EmbeddedNode node) {
    this.client = node;
    this.pulse = node;
  }

  public String name() {
    return address().name();
  }

  public NodeAddress address() {
    return client.address();
  }

  boolean isEmbedded() {
    return client instanceof EmbeddedNode;
  }

  long memory() {
    return memory;
  }

  /** Why the node is lost; null if it is not. */
  public @Nullable String trouble() {
    return trouble;
  }

  /** Fails at once if the node is lost. */
  public NodeClient client() {
    String reason = trouble;
    if (reason != null) {
      throw new SkewerException(SqlState.CONNECTION_FAILURE, reason, null);
    }
    return client;
  }

  /** Makes sure that it is this node which answers, then has it serve the database. */
  public Command.Status attach(Command.Attach attach) {
    checkName(ask(client, new Command.Identify(attach.database())));
    Command.Status status = ask(client, attach);
    memory = status.memoryLimit();
    unsent.clear();
    trouble = null;
    return status;
  }

  void ping(String database) {
    checkName(ask(pulse, new Command.Ping(database)));
  }

  /** Asks twice, since the first silence may have been a pause of this process. */
  public static Command.Status ask(NodeClient node, Command command) {
    Duration patience = Duration.ofMillis(Limit.NODE_TIMEOUT_MS.value()).dividedBy(2);
    try {
      return node.send(command, patience);
    } catch (SkewerException first) {
      return node.send(command, patience);
    }
  }

  /** Stops everything that waits for the node. */
  public void lose(SkewerException reason) {
    trouble = reason.getMessage();
    watchers.forEach(
        watcher ->
            watcher.accept(
                new SkewerException(SqlState.CONNECTION_FAILURE, reason.getMessage(), null)));
    client.breakOff();
  }

  QueryContext.Registration onLoss(Consumer<SkewerException> watcher) {
    watchers.add(watcher);
    return () -> watchers.remove(watcher);
  }

  /** Sends a command that only frees something, now or later. Rejoining frees it all the same. */
  public void tidy(Command command) {
    try {
      if (trouble == null) {
        client.send(command);
      }
    } catch (SkewerException e) {
      if (NodeClient.brokeACall(e)) {
        unsent.add(command);
      }
    }
  }

  void resend() {
    for (int left = unsent.size(); left > 0; left--) {
      Optional.ofNullable(unsent.poll()).ifPresent(this::tidy);
    }
  }

  private void checkName(Command.Status status) {
    if (!status.name().equals(name())) {
      throw SqlState.CONNECTION_FAILURE.error(
          "node %s at %s has gone: node %s answers there",
          name(), address().endpoint(), status.name());
    }
  }

  /** Ends the calls to the node, for which closing would wait. */
  public void hangUp() {
    client.breakOff();
    pulse.breakOff();
  }

  @Override
  public void close() {
    hangUp();
    client.close();
    if (!isEmbedded()) {
      pulse.close();
    }
  }
}
