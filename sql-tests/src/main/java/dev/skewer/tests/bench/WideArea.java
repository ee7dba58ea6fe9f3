package dev.skewer.tests.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.Lists;
import dev.skewer.jdbc.cli.Main;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/**
 * Node processes at several sites on this machine, with a {@link DelayingProxy} in front of each.
 * This process is at the first site.
 *
 * <p>All callers know a node as {@code localhost} and one port. Each site's processes are told
 * another address for that name, 127.0.0.1, 127.0.0.2 and so on, by which the proxy knows where a
 * connection comes from.
 */
final class WideArea implements AutoCloseable {
  private final DelayingProxy proxy = new DelayingProxy();
  private final List<String> sites;
  private final Map<List<String>, DelayingProxy.Line> lines = new HashMap<>();
  private final List<Process> processes = new CopyOnWriteArrayList<>();
  private final Thread cleanUp = new Thread(this::stopNodes);

  WideArea(List<String> sites) {
    this.sites = sites;
    Runtime.getRuntime().addShutdownHook(cleanUp);
  }

  /** Starts the nodes, given with their sites, and returns the URL of a database on them. */
  String start(Map<String, String> nodes, Path folder) throws IOException {
    for (String site : sites) {
      Files.writeString(folder.resolve(site + ".hosts"), address(site) + " localhost\n");
    }
    for (Map.Entry<String, String> node : nodes.entrySet()) {
      String name = node.getKey();
      String hosts = "-Djdk.net.hosts.file=" + folder.resolve(node.getValue() + ".hosts");
      List<String> arguments = Lists.newArrayList("node", "--dir", folder.resolve(name).toString());
      arguments.addAll(
          List.of("--name", name, "--site", node.getValue(), "--listen", "127.0.0.1:0"));
      List<String> command = Jvm.command(Jvm.ownOptions("1g", hosts), Main.class, arguments);
      processes.add(new ProcessBuilder(command).redirectErrorStream(true).start());
    }
    StringBuilder url = new StringBuilder("jdbc:skewer:");
    Iterator<Process> started = processes.iterator();
    for (String own : nodes.values()) {
      String greeting =
          started
              .next()
              .inputReader(UTF_8)
              .lines()
              .filter(line -> line.contains("listening"))
              .findFirst()
              .orElseThrow(() -> new IllegalStateException("a node did not start"));
      int target = Integer.parseInt(greeting.substring(greeting.lastIndexOf(':') + 1));
      int port = 0;
      for (String site : sites) {
        port = proxy.listen(address(site), port, target, line(site, own), line(own, site));
      }
      url.append(";node=localhost:").append(port);
    }
    return url.toString();
  }

  /** Sets every link between two sites. */
  void shape(Duration roundTrip, double bytesPerSecond) {
    crossing().forEach(line -> line.set(roundTrip.dividedBy(2), bytesPerSecond));
  }

  long bytesCrossed() {
    return crossing().mapToLong(DelayingProxy.Line::bytesCarried).sum();
  }

  private Stream<DelayingProxy.Line> crossing() {
    return lines.entrySet().stream()
        .filter(line -> !line.getKey().get(0).equals(line.getKey().get(1)))
        .map(Map.Entry::getValue);
  }

  private DelayingProxy.Line line(String from, String to) {
    return lines.computeIfAbsent(List.of(from, to), key -> new DelayingProxy.Line());
  }

  private String address(String site) {
    return "127.0.0." + (sites.indexOf(site) + 1);
  }

  private void stopNodes() {
    processes.forEach(process -> process.destroyForcibly().onExit().join());
  }

  @Override
  public void close() throws IOException {
    Runtime.getRuntime().removeShutdownHook(cleanUp);
    stopNodes();
    proxy.close();
  }
}
