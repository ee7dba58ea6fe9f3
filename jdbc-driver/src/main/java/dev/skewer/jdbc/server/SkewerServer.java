package dev.skewer.jdbc.server;

import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.jdbc.client.ServerUrl;
import dev.skewer.jdbc.driver.JdbcUrl;
import dev.skewer.jdbc.driver.SkewerDriver;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.Identity;
import dev.skewer.jdbc.server.access.Users;
import dev.skewer.jdbc.server.avatica.AvaticaRoute;
import dev.skewer.jdbc.server.flight.FlightPort;
import dev.skewer.jdbc.server.http.HttpPort;
import dev.skewer.jdbc.server.http.MonitorRoutes;
import dev.skewer.jdbc.server.http.Route;
import dev.skewer.jdbc.server.web.ConsoleRoutes;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.AllowedFolders;
import dev.skewer.node.protocol.NodeAddress;
import dev.skewer.node.rpc.NodeConfig;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Serves one database over Avatica and Arrow Flight SQL, with a web console.
 *
 * <pre>{@code
 * try (SkewerServer server = SkewerServer.builder().database("jdbc:skewer:sky;nodes=4").start()) {
 *   System.out.println(server.jdbcUrl());
 *   server.awaitClose();
 * }
 * }</pre>
 */
public final class SkewerServer implements AutoCloseable {
  /** What to close, last opened first. */
  private final Deque<Runnable> parts = new ArrayDeque<>();

  private final CountDownLatch closed = new CountDownLatch(1);
  private final String jdbcUrl;
  private final String httpUrl;
  private final String flightSqlUrl;

  /** The settings of a server, which are those of {@code skewer server}. */
  public static final class Builder {
    private String database = SkewerDriver.PREFIX;
    private String listen = "127.0.0.1:8765";
    private String flightSql = "127.0.0.1:8766";
    private final List<Path> allowed = new ArrayList<>();
    private @Nullable Path users;
    private @Nullable Identity identity;
    private Consumer<Throwable> faults =
        fault ->
            System.getLogger(SkewerServer.class.getName())
                .log(System.Logger.Level.ERROR, "internal error", fault);

    private Builder() {}

    /** The embedded JDBC URL of the database to serve; by default a temporary one. */
    public Builder database(String url) {
      database = url;
      return this;
    }

    /** HOST:PORT for Avatica and the console, by default 127.0.0.1:8765. Port 0 is any free one. */
    public Builder listen(String address) {
      listen = address;
      return this;
    }

    /** HOST:PORT for Flight SQL, by default 127.0.0.1:8766. Port 0 is any free one. */
    public Builder flightSql(String address) {
      flightSql = address;
      return this;
    }

    /** Lets clients reach the files in one more folder; by default they reach none. */
    public Builder allow(Path folder) {
      allowed.add(folder);
      return this;
    }

    /** The file that {@code skewer user} writes. It is required beyond loopback. */
    public Builder users(Path file) {
      users = file;
      return this;
    }

    /** Serves both ports over TLS, with a certificate chain and a PKCS #8 key in PEM files. */
    public Builder tls(Path certificate, Path key) {
      identity = new Identity(certificate, key);
      return this;
    }

    /** Who is told of internal errors, instead of {@link System.Logger}. */
    public Builder onFault(Consumer<Throwable> listener) {
      faults = listener;
      return this;
    }

    /**
     * Opens the database and starts listening.
     *
     * @throws SQLException if a setting is wrong or unsafe, or a port or the database is taken
     */
    public SkewerServer start() throws SQLException {
      try {
        return new SkewerServer(this);
      } catch (SkewerException e) {
        throw new SQLException(e.getMessage(), e.state().code(), e);
      }
    }
  }

  private SkewerServer(Builder settings) {
    Users users = settings.users == null ? Users.none() : Users.read(settings.users);
    NodeAddress httpAddress = safe(Target.address(settings.listen), users);
    NodeAddress flightAddress = safe(Target.address(settings.flightSql), users);
    Target target = JdbcUrl.parse(settings.database, new Properties());
    Identity identity = settings.identity;
    try {
      Session owner = new Session(target);
      parts.push(owner::close);
      List<Path> secrets =
          Stream.of(
                  owner.directory(),
                  settings.users,
                  identity == null ? null : identity.key(),
                  NodeConfig.tlsKeyFromEnvironment())
              .filter(Objects::nonNull)
              .toList();
      AllowedFolders folders = new AllowedFolders(settings.allowed, secrets);
      Gate gate = new Gate(owner, users, folders, settings.faults);
      AvaticaRoute avatica = new AvaticaRoute(gate);
      parts.push(avatica::close);
      FlightPort flight = new FlightPort(flightAddress, identity, gate);
      parts.push(flight::close);
      ConsoleRoutes console = new ConsoleRoutes(gate, flight.port());
      Map<String, Route> routes = new HashMap<>(console.routes());
      routes.put("POST /", avatica);
      routes.putAll(MonitorRoutes.of(owner.monitor()));
      // Every route gets the same checks of origin and user.
      HttpPort http = new HttpPort(httpAddress, identity, gate, routes);
      parts.push(http::close);
      // Once more, so that statements have stopped before the port waits for their threads.
      parts.push(avatica::close);
      parts.push(console::close);
      String endpoint = new NodeAddress("", httpAddress.host(), http.port()).endpoint();
      jdbcUrl = ServerUrl.PREFIX + endpoint + (identity == null ? "" : ";tls=true");
      httpUrl = (identity == null ? "http://" : "https://") + endpoint;
      flightSqlUrl =
          (identity == null ? "grpc://" : "grpc+tls://")
              + new NodeAddress("", flightAddress.host(), flight.port()).endpoint();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public static Builder builder() {
    return new Builder();
  }

  /** The URL for Skewer's own drivers. */
  public String jdbcUrl() {
    return jdbcUrl;
  }

  /** The URL for Avatica's clients, and of the console. */
  public String httpUrl() {
    return httpUrl;
  }

  /** The URI for ADBC. */
  public String flightSqlUrl() {
    return flightSqlUrl;
  }

  /** Waits until another thread has closed the server. */
  public void awaitClose() throws InterruptedException {
    closed.await();
  }

  /** Stops all statements, stops listening and closes the database. */
  @Override
  public synchronized void close() {
    while (!parts.isEmpty()) {
      parts.pop().run();
    }
    closed.countDown();
  }

  private static NodeAddress safe(NodeAddress address, Users users) {
    try {
      if (users.areRequired()
          || Arrays.stream(InetAddress.getAllByName(address.host()))
              .allMatch(InetAddress::isLoopbackAddress)) {
        return address;
      }
    } catch (UnknownHostException e) {
      throw SkewerException.io("listen on " + address.endpoint(), e);
    }
    throw SqlState.NOT_AUTHORIZED.error(
        "a server that listens on %s can be reached from other machines; add users with 'skewer user' and give their file with --users",
        address.endpoint());
  }
}
