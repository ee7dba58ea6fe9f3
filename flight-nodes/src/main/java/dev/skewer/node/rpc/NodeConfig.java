package dev.skewer.node.rpc;

import com.google.common.base.Strings;
import com.google.common.primitives.Longs;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.store.ColumnCache;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryType;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How to start a node.
 *
 * @param port 0 for any free one
 * @param secret what callers must present; empty for none, which is allowed on loopback only
 * @param memory the budget for queries, which nodes in one process may share, as they may the cache
 * @param allowed the folders in which external arrays may have their files
 */
public record NodeConfig(
    String name,
    String site,
    Path directory,
    String host,
    int port,
    String secret,
    MemoryBudget memory,
    ColumnCache cache,
    List<Path> allowed) {
  public static final String DEFAULT_SITE = "local";

  ServedFiles files() {
    return new ServedFiles(
        name,
        allowed,
        Stream.concat(Stream.of(directory), Stream.ofNullable(tlsKeyFromEnvironment())).toList());
  }

  /** The cluster secret of this process, or an empty one. */
  public static String secretFromEnvironment() {
    return Strings.nullToEmpty(System.getenv("SKEWER_CLUSTER_SECRET"));
  }

  /** The file of this process's private key for node traffic, if it has one. */
  public static @Nullable Path tlsKeyFromEnvironment() {
    return NodeTls.forSecret(secretFromEnvironment()).key();
  }

  /** What Flight may queue outside the heap for each stream; at most its own default of 10 MB. */
  int streamBufferBytes() {
    return (int) Longs.constrainToRange(memory.limit() / 256, 256 << 10, 10 << 20);
  }

  /** A cache that leaves room for the budget in the part of the heap where lasting objects live. */
  public static ColumnCache cacheFor(MemoryBudget memory) {
    long lasting =
        ManagementFactory.getMemoryPoolMXBeans().stream()
            .filter(pool -> pool.getType() == MemoryType.HEAP)
            .mapToLong(pool -> pool.getUsage().getMax())
            .filter(bytes -> bytes > 0)
            .max()
            .orElse(Runtime.getRuntime().maxMemory());
    return new ColumnCache(Longs.constrainToRange(lasting - memory.limit(), 0, memory.limit()) / 2);
  }

  @Override
  public String toString() {
    return "node " + name;
  }
}
