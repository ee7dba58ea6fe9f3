package dev.skewer.node.rpc;

import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.NodeAddress;
import io.grpc.ManagedChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.arrow.flight.FlightServer;
import org.apache.arrow.flight.Location;
import org.apache.arrow.flight.grpc.NettyClientBuilder;
import org.jspecify.annotations.Nullable;

/**
 * TLS between the processes of a cluster, as their environment sets it up. Each part is a PEM file.
 * A caller checks a node's certificate and host name; the node checks the caller's secret.
 *
 * @param authority what callers trust; without it, the authorities that Java trusts
 */
record NodeTls(@Nullable Path certificate, @Nullable Path key, @Nullable Path authority) {
  /** The environment's settings go with its secret, and a node with another secret has none. */
  static NodeTls forSecret(String secret) {
    return secret.equals(NodeConfig.secretFromEnvironment())
        ? new NodeTls(setting("CERT"), setting("KEY"), setting("CA"))
        : new NodeTls(null, null, null);
  }

  ManagedChannel channel(NodeAddress node) {
    NettyClientBuilder builder =
        new NettyClientBuilder(ArrowMemory.allocator(), location(node.host(), node.port()));
    try {
      return (authority == null ? builder : builder.trustedCertificates(read(authority)))
          .build()
          .channelType(NioSocketChannel.class)
          .eventLoopGroup(SocketThreads.get())
          .build();
    } catch (IllegalArgumentException e) {
      throw new SkewerException(SqlState.BAD_FILE, authority + " holds no PEM certificate", e);
    }
  }

  FlightServer.Builder server(NodeConfig config) {
    FlightServer.Builder builder =
        FlightServer.builder()
            .allocator(ArrowMemory.allocator())
            .transportHint("netty.channelType", NioServerSocketChannel.class)
            .transportHint("netty.bossEventLoopGroup", SocketThreads.get())
            .transportHint("netty.workerEventLoopGroup", SocketThreads.get())
            .backpressureThreshold(config.streamBufferBytes())
            .location(location(config.host(), config.port()));
    if (!isOn()) {
      return builder;
    }
    if (certificate == null || key == null) {
      throw SqlState.BAD_ARGUMENT.error(
          "a node that uses TLS needs both SKEWER_CLUSTER_TLS_CERT and SKEWER_CLUSTER_TLS_KEY");
    }
    try {
      return builder.useTls(read(certificate), read(key));
    } catch (IOException e) {
      throw SkewerException.io("read " + certificate, e);
    }
  }

  private boolean isOn() {
    return certificate != null || key != null || authority != null;
  }

  private Location location(String host, int port) {
    return isOn() ? Location.forGrpcTls(host, port) : Location.forGrpcInsecure(host, port);
  }

  private static @Nullable Path setting(String part) {
    String value = System.getenv("SKEWER_CLUSTER_TLS_" + part);
    return value == null || value.isEmpty() ? null : Path.of(value);
  }

  private static InputStream read(Path file) {
    try {
      return new ByteArrayInputStream(Files.readAllBytes(file));
    } catch (IOException e) {
      throw SkewerException.io("read " + file, e);
    }
  }
}
