package dev.skewer.jdbc.cli;

import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Sizes;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** The options that say which database to open, and on which nodes. */
final class TargetOptions {
  @CommandLine.Option(
      names = "--db",
      paramLabel = "DIR",
      description = "The database's folder; without it, the database is temporary.")
  private @Nullable Path directory;

  @CommandLine.Option(
      names = "--nodes",
      paramLabel = "N",
      description = "Start N nodes in this process (default: those the database remembers, or 1).")
  private @Nullable Integer nodes;

  @CommandLine.Option(
      names = "--node",
      paramLabel = "HOST:PORT",
      arity = "1..*",
      description = "Use nodes started with 'skewer node'.")
  private final List<String> addresses = new ArrayList<>();

  @CommandLine.Option(
      names = "--memory",
      paramLabel = "SIZE",
      description = "Memory for queries on each embedded node, such as 4GB.")
  private @Nullable String memory;

  boolean isGiven() {
    return directory != null || nodes != null || !addresses.isEmpty() || memory != null;
  }

  Target target() {
    if (nodes != null && nodes < 1) {
      throw SqlState.BAD_ARGUMENT.error("--nodes must be at least 1");
    }
    return new Target(
        directory,
        nodes == null ? 0 : nodes,
        addresses.stream().map(text -> Target.address(text).endpoint()).toList(),
        memory == null ? 0 : Sizes.parse(memory));
  }
}
