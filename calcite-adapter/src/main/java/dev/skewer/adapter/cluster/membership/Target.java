package dev.skewer.adapter.cluster.membership;

import com.google.common.net.HostAndPort;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.NodeAddress;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which database to open, and on which nodes.
 *
 * @param directory null for a temporary database
 * @param embeddedNodes how many nodes to start in this process; 0 for what the database remembers
 * @param remoteNodes HOST:PORT of nodes started elsewhere
 * @param memory bytes for queries on each embedded node; 0 for a share of the heap
 */
public record Target(
    @Nullable Path directory, int embeddedNodes, List<String> remoteNodes, long memory) {
  private static final int MAX_EMBEDDED_NODES = 256;

  public Target {
    if (embeddedNodes < 0 || embeddedNodes > MAX_EMBEDDED_NODES) {
      throw SqlState.BAD_ARGUMENT.error(
          "nodes must be from 1 to %d, not %d", MAX_EMBEDDED_NODES, embeddedNodes);
    }
    if (embeddedNodes > 0 && !remoteNodes.isEmpty()) {
      throw SqlState.BAD_ARGUMENT.error(
          "give a number of embedded nodes or the addresses of running ones, not both");
    }
  }

  /** Reads HOST:PORT as the address of a node whose name is not known yet. */
  public static NodeAddress address(String text) {
    try {
      HostAndPort parts = HostAndPort.fromString(text);
      return new NodeAddress(
          "", parts.getHost().isEmpty() ? "127.0.0.1" : parts.getHost(), parts.getPort());
    } catch (IllegalArgumentException | IllegalStateException e) {
      throw new SkewerException(
          SqlState.BAD_ARGUMENT, "'" + text + "' is not an address of the form HOST:PORT", e);
    }
  }
}
