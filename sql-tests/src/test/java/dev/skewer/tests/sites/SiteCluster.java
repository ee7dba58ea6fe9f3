package dev.skewer.tests.sites;

import dev.skewer.node.rpc.NodeConfig;
import dev.skewer.node.rpc.NodeServer;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.tests.Db;
import dev.skewer.tests.bench.DelayingProxy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * A database on nodes in this process: h1 and h2 at hamburg, t1 and t2 at tokyo, and p1 at perth,
 * which is behind a proxy. Each serves a folder of its own.
 */
final class SiteCluster implements AutoCloseable {
  final DelayingProxy.Line toPerth = new DelayingProxy.Line();
  final DelayingProxy.Line fromPerth = new DelayingProxy.Line();
  final Db db;
  private final Path root;
  private final DelayingProxy proxy = new DelayingProxy();
  private final List<NodeServer> nodes = new ArrayList<>();

  SiteCluster(Path root) throws IOException {
    this.root = root;
    StringBuilder url = new StringBuilder("jdbc:skewer:" + root.resolve("db"));
    MemoryBudget memory = MemoryBudget.ofHeap();
    for (String name : List.of("h1", "h2", "t1", "t2", "p1")) {
      String site = name.startsWith("h") ? "hamburg" : name.startsWith("t") ? "tokyo" : "perth";
      NodeServer node =
          new NodeServer(
              new NodeConfig(
                  name,
                  site,
                  files(name).resolve("segments"),
                  "127.0.0.1",
                  0,
                  NodeConfig.secretFromEnvironment(),
                  memory,
                  NodeConfig.cacheFor(memory),
                  List.of(Files.createDirectories(files(name)))));
      nodes.add(node);
      url.append(";node=127.0.0.1:")
          .append(
              site.equals("perth")
                  ? proxy.listen("127.0.0.1", 0, node.address().port(), toPerth, fromPerth)
                  : node.address().port());
    }
    db = new Db(url.toString());
  }

  Path files(String node) {
    return root.resolve(node);
  }

  /** Makes every planner believe this of the links between sites. */
  void assume(String latency, String bandwidth) {
    for (String link : List.of("hamburg TO tokyo", "hamburg TO perth", "tokyo TO perth")) {
      db.run(
          "ALTER LINK "
              + link
              + " SET (latency = '"
              + latency
              + "', bandwidth = '"
              + bandwidth
              + "')");
    }
  }

  @Override
  public void close() throws IOException {
    proxy.close();
    db.close();
    nodes.forEach(NodeServer::disconnect);
    nodes.forEach(NodeServer::close);
  }
}
