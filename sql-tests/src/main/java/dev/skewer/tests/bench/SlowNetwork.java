package dev.skewer.tests.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Preconditions;
import com.google.common.base.Splitter;
import com.google.common.collect.Lists;
import dev.skewer.jdbc.cli.Main;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Node processes on a switch with slow links, all on this machine. Each process has a network
 * namespace, joined by a veth pair to a bridge in a namespace of its own, and both ends of each
 * pair are throttled. So two senders share their receiver's link, and the machine's own network is
 * untouched.
 */
final class SlowNetwork implements AutoCloseable {
  private static final String RATE = "100mbit";
  private static final int PORT = 9000;

  private final String prefix = "skewer" + ProcessHandle.current().pid() + "-";
  private final String secret = UUID.randomUUID().toString();
  private final List<String> namespaces = new ArrayList<>();
  private final List<Process> processes = new CopyOnWriteArrayList<>();
  private final List<Process> servers = new CopyOnWriteArrayList<>();
  private final Thread cleanUp = new Thread(this::tearDown);
  private final int nodes;

  /** Fails with an IOException where namespaces are not allowed. Host 0 is the coordinator's. */
  SlowNetwork(int nodes) throws IOException {
    this.nodes = nodes;
    Runtime.getRuntime().addShutdownHook(cleanUp);
    String hub = add("switch");
    run("ip -n " + hub + " link add bridge0 type bridge", "ip -n " + hub + " link set bridge0 up");
    for (int host = 0; host <= nodes; host++) {
      String own = add("host" + host);
      String throttle = " root tbf rate " + RATE + " burst 256kb latency 20ms";
      run(
          "ip -n " + own + " link add eth0 type veth peer name port" + host + " netns " + hub,
          "ip -n " + own + " addr add " + address(host) + "/24 dev eth0",
          "ip -n " + own + " link set eth0 up",
          "ip -n " + own + " link set lo up",
          "ip -n " + hub + " link set port" + host + " master bridge0 up",
          "tc -n " + own + " qdisc add dev eth0" + throttle,
          "tc -n " + hub + " qdisc add dev port" + host + throttle);
    }
  }

  /**
   * Starts the nodes and returns the URL at which a coordinator on host 0 finds them, then their
   * process ids.
   */
  List<String> startNodes(Path folder) throws IOException {
    for (int host = 1; host <= nodes; host++) {
      String dir = folder.resolve("n" + host).toString();
      List<String> arguments =
          List.of(
              "node", "--dir", dir, "--name", "n" + host, "--listen", address(host) + ":" + PORT);
      processes.add(java(host, "2500m", Main.class, arguments).redirectErrorStream(true).start());
    }
    for (Process node : processes) {
      String greeting = node.inputReader(UTF_8).readLine();
      Preconditions.checkState(
          greeting != null && greeting.contains("listening"), "a node did not start: %s", greeting);
    }
    String url =
        "jdbc:skewer:"
            + IntStream.rangeClosed(1, nodes)
                .mapToObj(host -> ";node=" + address(host) + ":" + PORT)
                .collect(Collectors.joining());
    return Stream.concat(Stream.of(url), processes.stream().map(node -> Long.toString(node.pid())))
        .toList();
  }

  /** Takes the limit off one host's link. */
  void unthrottle(int host) throws IOException {
    run(
        "tc -n " + prefix + "host" + host + " qdisc del dev eth0 root",
        "tc -n " + prefix + "switch qdisc del dev port" + host + " root");
  }

  /** Starts a class that serves until its input ends, and returns the first line that it prints. */
  String serve(int host, Class<?> main, List<String> arguments) throws IOException {
    Process server =
        java(host, "256m", main, arguments).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    servers.add(server);
    String greeting = server.inputReader(UTF_8).readLine();
    Preconditions.checkState(greeting != null, "%s did not start", main.getSimpleName());
    return greeting;
  }

  /** Runs a class as the coordinator, and says whether it succeeded. */
  boolean coordinate(Class<?> main, List<String> arguments)
      throws IOException, InterruptedException {
    Process coordinator = java(0, "2500m", main, arguments).inheritIO().start();
    processes.add(coordinator);
    return coordinator.waitFor() == 0;
  }

  /** The bytes that the process's link has sent, headers and all. */
  static long bytesSent(String pid) throws IOException {
    String counters =
        Files.readAllLines(Path.of("/proc", pid, "net", "dev")).stream()
            .filter(line -> line.strip().startsWith("eth0:"))
            .findFirst()
            .orElseThrow();
    return Long.parseLong(
        Splitter.on(' ')
            .omitEmptyStrings()
            .splitToList(counters.substring(counters.indexOf(':') + 1))
            .get(8));
  }

  private ProcessBuilder java(int host, String heap, Class<?> main, List<String> arguments) {
    List<String> command = Lists.newArrayList("ip", "netns", "exec", prefix + "host" + host);
    command.addAll(Jvm.command(Jvm.ownOptions(heap), main, arguments));
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().put("SKEWER_CLUSTER_SECRET", secret);
    return builder;
  }

  static String address(int host) {
    return "10.77.0." + (host + 1);
  }

  private String add(String name) throws IOException {
    run("ip netns add " + prefix + name);
    namespaces.add(prefix + name);
    return prefix + name;
  }

  private static void run(String... commands) throws IOException {
    for (String command : commands) {
      Process process =
          new ProcessBuilder(Splitter.on(' ').splitToList(command))
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IOException(command + ": " + output.strip());
      }
    }
  }

  private void tearDown() {
    processes.forEach(process -> process.destroyForcibly().onExit().join());
    for (Process server : servers) {
      try {
        server.getOutputStream().close();
      } catch (IOException e) {
        server.destroy();
      }
      server.onExit().join();
    }
    for (String namespace : namespaces) {
      try {
        run("ip netns delete " + namespace);
      } catch (IOException e) {
        System.err.println(e.getMessage());
      }
    }
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(cleanUp);
    tearDown();
  }
}
