package dev.skewer.node.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Throwables;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.runtime.Limit;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.security.MessageDigest;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.arrow.flight.CallHeaders;
import org.apache.arrow.flight.CallStatus;
import org.apache.arrow.flight.FlightServer;
import org.apache.arrow.flight.auth2.CallHeaderAuthenticator;

/** A node that other processes reach: a Flight server over one folder of segments. */
public final class NodeServer implements AutoCloseable {
  private final Node node;
  private final Map<NodeAddress, NodeClient> peers = new ConcurrentHashMap<>();
  private final FlightServer server;
  private final NodeAddress address;

  public NodeServer(NodeConfig config) {
    Limit.checkAll();
    String endpoint = config.host() + ":" + config.port();
    try {
      if (config.secret().isEmpty() && !InetAddress.getByName(config.host()).isLoopbackAddress()) {
        throw SqlState.NOT_AUTHORIZED.error(
            "a node that listens on %s can be reached from other machines; set SKEWER_CLUSTER_SECRET first",
            endpoint);
      }
    } catch (UnknownHostException e) {
      throw SkewerException.io("listen on " + endpoint, e);
    }
    FlightServer.Builder builder = NodeTls.forSecret(config.secret()).server(config);
    node =
        new Node(
            config,
            peer -> peers.computeIfAbsent(peer, key -> new FlightNodeClient(key, config.secret())));
    try {
      server =
          builder
              .producer(new NodeProducer(node, config))
              .headerAuthenticator(headers -> authenticate(headers, config.secret()))
              .build()
              .start();
    } catch (IOException | RuntimeException e) {
      node.close();
      throw new SkewerException(
          SqlState.IO,
          "cannot listen on " + endpoint + ": " + Throwables.getRootCause(e).getMessage(),
          e);
    }
    address = new NodeAddress(config.name(), config.host(), server.getPort());
  }

  public NodeAddress address() {
    return address;
  }

  public void awaitTermination() throws InterruptedException {
    server.awaitTermination();
  }

  /**
   * Stops all work and hangs up on the other nodes, which would otherwise wait for that to close.
   */
  public void disconnect() {
    node.releaseAll();
    peers.values().forEach(NodeClient::close);
    peers.clear();
  }

  @Override
  public void close() {
    disconnect();
    node.close();
    FlightNodeClient.closeQuietly(server);
  }

  private static CallHeaderAuthenticator.AuthResult authenticate(
      CallHeaders headers, String secret) {
    byte[] presented = headers.getByte(FlightNodeClient.SECRET_HEADER);
    if (!MessageDigest.isEqual(
        presented == null ? new byte[0] : presented, secret.getBytes(UTF_8))) {
      throw CallStatus.UNAUTHENTICATED.toRuntimeException();
    }
    return () -> "cluster";
  }
}
