package dev.skewer.tests;

import dev.skewer.node.rpc.NodeConfig;
import dev.skewer.node.rpc.NodeServer;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.store.ColumnCache;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A node in this process that a database reaches as it would one elsewhere. It keeps its port. */
public final class LocalNode implements AutoCloseable {
  private final String name;
  private final Path folder;
  private @Nullable NodeServer server;
  private int port;

  public LocalNode(Path parent, String name) {
    this.name = name;
    this.folder = parent.resolve(name);
    start();
  }

  public void start() {
    MemoryBudget memory = new MemoryBudget(256 << 20);
    server =
        new NodeServer(
            new NodeConfig(
                name,
                NodeConfig.DEFAULT_SITE,
                folder,
                "127.0.0.1",
                port,
                NodeConfig.secretFromEnvironment(),
                memory,
                new ColumnCache(0),
                List.of()));
    port = server.address().port();
  }

  public String address() {
    return "127.0.0.1:" + port;
  }

  @Override
  public void close() {
    if (server != null) {
      server.close();
      server = null;
    }
  }
}
