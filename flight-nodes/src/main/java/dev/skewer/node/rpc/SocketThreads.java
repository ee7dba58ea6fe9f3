package dev.skewer.node.rpc;

import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The threads that serve the sockets of all nodes and their callers in this process. They are ours,
 * and not gRPC's, only so that they can be stopped.
 */
public final class SocketThreads {
  private static @Nullable EventLoopGroup group;

  private SocketThreads() {}

  static synchronized EventLoopGroup get() {
    if (group == null) {
      group =
          new MultiThreadIoEventLoopGroup(
              new DefaultThreadFactory("skewer-socket", true), NioIoHandler.newFactory());
    }
    return group;
  }

  /** For a process that is about to exit: Java would wait 0.3 s for threads in a system call. */
  public static synchronized void stop() {
    if (group != null) {
      group.shutdownGracefully(0, 0, TimeUnit.SECONDS).awaitUninterruptibly(100);
      group = null;
    }
  }
}
