package dev.skewer.tests.bench;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Lists;
import dev.skewer.jdbc.cli.Main;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A {@code skewer node} or {@code skewer server} on loopback, which can be killed and started
 * again.
 */
final class Daemon implements AutoCloseable {
  private static final Pattern GREETING = Pattern.compile("(?:Node|JDBC) .*listening on .*:(\\d+)");

  private final List<String> options;
  private final List<String> arguments;
  private final Path log;
  private final Thread cleanUp = new Thread(this::kill);
  private volatile @Nullable Process process;
  private int port;

  /**
   * Takes Java's options and Skewer's arguments but {@code --listen}. Nothing runs until {@link
   * #start}.
   */
  Daemon(Path log, List<String> options, List<String> arguments) {
    this.log = log;
    this.options = options;
    this.arguments = arguments;
    Runtime.getRuntime().addShutdownHook(cleanUp);
  }

  String endpoint() {
    return "127.0.0.1:" + port;
  }

  /** Starts it on the port that it had, and does not wait. */
  void launch() throws IOException {
    List<String> all =
        Lists.newArrayList("-XX:-UsePerfData", "-Djava.io.tmpdir=" + log.getParent());
    all.addAll(options);
    List<String> command =
        Jvm.command(
            all,
            Main.class,
            ImmutableList.<String>builder().addAll(arguments).add("--listen", endpoint()).build());
    process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
  }

  void awaitListening() throws IOException, InterruptedException {
    while (true) {
      boolean alive = requireNonNull(process).isAlive();
      String said = Files.readString(log);
      Matcher greeting = GREETING.matcher(said);
      if (greeting.find()) {
        port = Integer.parseInt(greeting.group(1));
        return;
      } else if (!alive && port > 0 && said.contains("cannot listen")) {
        // A client's socket may have been given the port in the meantime.
        launch();
      } else if (!alive) {
        throw new IOException(arguments.get(0) + " did not start: " + said);
      }
      Thread.sleep(20);
    }
  }

  void start() throws IOException, InterruptedException {
    launch();
    awaitListening();
  }

  /** As kill -9 does. */
  void kill() {
    Optional.ofNullable(process).ifPresent(running -> running.destroyForcibly().onExit().join());
  }

  /** The most that it has had resident; empty on a system that does not tell. */
  OptionalLong peakResidentBytes() throws IOException {
    Path status = Path.of("/proc", Long.toString(requireNonNull(process).pid()), "status");
    return !Files.exists(status)
        ? OptionalLong.empty()
        : Files.readAllLines(status).stream()
            .filter(line -> line.startsWith("VmHWM"))
            .mapToLong(line -> 1024 * Long.parseLong(line.replaceAll("\\D", "")))
            .findFirst();
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(cleanUp);
    kill();
  }
}
