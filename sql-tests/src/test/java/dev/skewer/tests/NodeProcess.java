package dev.skewer.tests;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;

/** A {@code skewer node} process on a free loopback port. */
public record NodeProcess(Process process, String address) implements AutoCloseable {
  public static NodeProcess start(Path directory, String name, String secret) throws IOException {
    return start(directory, name, Map.of("SKEWER_CLUSTER_SECRET", secret));
  }

  public static NodeProcess start(Path directory, String name, Map<String, String> environment)
      throws IOException {
    ProcessBuilder builder =
        Cli.process(
            "node", "--dir", directory.toString(), "--listen", "127.0.0.1:0", "--name", name);
    builder.environment().putAll(environment);
    return start(builder);
  }

  /** Starts the command, and waits until it listens. */
  public static NodeProcess start(ProcessBuilder command) throws IOException {
    Process process = command.redirectErrorStream(true).start();
    String greeting =
        process
            .inputReader(UTF_8)
            .lines()
            .filter(line -> line.contains("listening on"))
            .findFirst()
            .orElseThrow();
    return new NodeProcess(process, greeting.substring(greeting.lastIndexOf(' ') + 1));
  }

  /** Kills it without warning. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
