package dev.skewer.jdbc.server.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import com.google.common.net.InetAddresses;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.Identity;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.NodeAddress;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.jspecify.annotations.Nullable;

/** Listens for HTTP. A request reaches its route only from the right origin and a known user. */
public final class HttpPort implements AutoCloseable {
  private static final int MAX_THREADS = 1024;

  /** Longer than Java's client keeps a socket, which therefore never posts into a closing one. */
  private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(30);

  private final Gate gate;
  private final Map<String, Route> routes;
  private final Server jetty = new Server(new QueuedThreadPool(MAX_THREADS, 4));
  private final ServerConnector connector;

  /** The keys of {@code routes} are a method and a path, such as {@code POST /}. */
  public HttpPort(
      NodeAddress address, @Nullable Identity identity, Gate gate, Map<String, Route> routes) {
    this.gate = gate;
    this.routes = routes;
    HttpConfiguration http = new HttpConfiguration();
    http.setSendServerVersion(false);
    SslContextFactory.Server tls = null;
    if (identity != null) {
      String password = UUID.randomUUID().toString();
      tls = new SslContextFactory.Server();
      tls.setKeyStore(identity.keyStore(password));
      tls.setKeyStorePassword(password);
      http.addCustomizer(new SecureRequestCustomizer(false));
    }
    connector =
        new ServerConnector(jetty, tls, new HttpConnectionFactory(http)) {
          /** A machine that is switched off closes no socket. */
          @Override
          protected void configure(Socket socket) {
            super.configure(socket);
            try {
              socket.setKeepAlive(true);
            } catch (SocketException e) {
              LOG.debug("no keep-alive for {}", socket, e);
            }
          }
        };
    connector.setHost(address.host());
    connector.setPort(address.port());
    connector.setIdleTimeout(IDLE_TIMEOUT.toMillis());
    jetty.addConnector(connector);
    jetty.setErrorHandler(
        (request, response, done) ->
            refuse(response, done, response.getStatus(), "the request failed"));
    jetty.setHandler(
        new Handler.Abstract() {
          @Override
          public boolean handle(Request request, Response response, Callback done)
              throws IOException {
            return dispatch(request, response, done);
          }
        });
    try {
      jetty.start();
    } catch (Exception e) {
      close();
      throw new SkewerException(
          SqlState.IO,
          "cannot listen on " + address.endpoint() + ": " + Throwables.getRootCause(e).getMessage(),
          e);
    }
  }

  public int port() {
    return connector.getLocalPort();
  }

  private boolean dispatch(Request request, Response response, Callback done) throws IOException {
    if (isForeign(request)) {
      return refuse(
          response,
          done,
          403,
          "requests from a page of another origin, or for another host, are refused");
    }
    String wanted = request.getMethod() + " " + Request.getPathInContext(request);
    User user;
    try {
      user =
          wanted.equals(MonitorRoutes.HEALTH)
              ? new User("", Role.READ_ONLY)
              : gate.users().authenticate(request.getHeaders().get(HttpHeader.AUTHORIZATION));
    } catch (SkewerException e) {
      response
          .getHeaders()
          .put(HttpHeader.WWW_AUTHENTICATE, "Basic realm=\"Skewer\", charset=\"UTF-8\"");
      return refuse(response, done, 401, e.getMessage());
    }
    Route route = routes.get(wanted);
    if (route == null) {
      return refuse(
          response,
          done,
          404,
          "this is a Skewer server; its console is at /, and JDBC connects with jdbc:skewer://HOST:PORT");
    }
    route.handle(new Exchange(user, request, response, done));
    return true;
  }

  /**
   * A browser names the origin of a page that posts. A page can also make its own host name resolve
   * to loopback, so a server without users answers only to the names of loopback.
   */
  private boolean isForeign(Request request) {
    String origin = request.getHeaders().get(HttpHeader.ORIGIN);
    String host = String.valueOf(request.getHeaders().get(HttpHeader.HOST));
    if (origin != null && !Ascii.equalsIgnoreCase(origin.replaceFirst("^https?://", ""), host)) {
      return true;
    }
    String name = Request.getServerName(request);
    return !gate.users().areRequired()
        && !Ascii.equalsIgnoreCase(name, "localhost")
        && !(InetAddresses.isUriInetAddress(name)
            && InetAddresses.forUriString(name).isLoopbackAddress());
  }

  private static boolean refuse(Response response, Callback done, int status, String reason) {
    response.setStatus(status);
    // The request's body has not been read, so the socket serves no other.
    response.getHeaders().put(HttpHeader.CONNECTION, "close");
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, "text/plain; charset=utf-8");
    response.write(true, UTF_8.encode(reason + "\n"), done);
    return true;
  }

  @Override
  public void close() {
    try {
      jetty.stop();
    } catch (Exception e) {
      throw SkewerException.from(e);
    }
  }
}
