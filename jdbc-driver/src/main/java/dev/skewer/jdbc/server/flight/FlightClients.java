package dev.skewer.jdbc.server.flight;

import static java.util.Objects.requireNonNull;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.RemovalNotification;
import com.google.common.collect.Iterables;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.adapter.sql.session.StatementKinds;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.arrow.flight.CallHeaders;
import org.apache.arrow.flight.CallStatus;
import org.apache.arrow.flight.FlightProducer;
import org.apache.arrow.flight.auth2.CallHeaderAuthenticator;
import org.jspecify.annotations.Nullable;

/**
 * Gives each client a session. Flight has no connections, so a client is known by a random token,
 * which it is handed both as a bearer token and as a cookie and may send back as either.
 */
final class FlightClients implements CallHeaderAuthenticator {
  private static final String COOKIE = "arrow_flight_session_id";
  private static final Pattern TOKEN = Pattern.compile("(?:^Bearer |\\b" + COOKIE + "=)([\\w-]+)");
  private static final Duration EXPIRY = Duration.ofHours(12);
  private static final int MAX_KEPT = 100_000;

  /** {@code returned} is set once the client has sent its token back. */
  record Client(User user, Session session, AtomicBoolean returned) {
    /**
     * Refuses a statement whose effect would be lost on a client that gets a new session with each
     * call.
     */
    void checkLasts(String sql) {
      if (!returned.get() && StatementKinds.lastsForTheConnection(sql)) {
        throw SqlState.NOT_SUPPORTED.error(
            "a setting or a temporary table lasts only for a client that sends back the bearer token or the cookie of an earlier call, and this call had neither; authenticate first, or turn on the client's cookies");
      }
    }
  }

  private final Gate gate;
  private final Cache<String, Client> clients =
      CacheBuilder.newBuilder()
          .expireAfterAccess(EXPIRY)
          .maximumSize(MAX_KEPT)
          .removalListener(FlightClients::close)
          .build();

  FlightClients(Gate gate) {
    this.gate = gate;
  }

  Client of(FlightProducer.CallContext call) {
    Client client = clients.getIfPresent(call.peerIdentity());
    if (client == null) {
      throw SqlState.NOT_AUTHORIZED.error("the session has expired; connect again");
    }
    return client;
  }

  private static void close(RemovalNotification<String, Client> expired) {
    requireNonNull(expired.getValue()).session().close();
  }

  @Override
  public AuthResult authenticate(CallHeaders headers) {
    if (headers.containsKey("origin")) {
      throw CallStatus.UNAUTHORIZED
          .withDescription("requests from web pages are refused")
          .toRuntimeException();
    }
    String authorization = headers.get("authorization");
    for (String header :
        Iterables.concat(headers.getAll("authorization"), headers.getAll("cookie"))) {
      Matcher token = TOKEN.matcher(header);
      Client client = token.find() ? clients.getIfPresent(token.group(1)) : null;
      // A password that comes beside a cookie decides who the user is.
      if (client != null
          && (authorization == null
              || !authorization.startsWith("Basic ")
              || user(authorization).equals(client.user))) {
        client.returned.set(true);
        return admitted(token.group(1));
      }
    }
    User user = user(authorization);
    String token = UUID.randomUUID().toString();
    clients.put(token, new Client(user, gate.sessionFor(user), new AtomicBoolean()));
    return admitted(token);
  }

  private User user(@Nullable String authorization) {
    try {
      return gate.users().authenticate(authorization);
    } catch (SkewerException e) {
      throw CallStatus.UNAUTHENTICATED.withDescription(e.getMessage()).toRuntimeException();
    }
  }

  private static AuthResult admitted(String token) {
    return new AuthResult() {
      @Override
      public String getPeerIdentity() {
        return token;
      }

      @Override
      public void appendToOutgoingHeaders(CallHeaders headers) {
        headers.insert("authorization", "Bearer " + token);
        headers.insert("set-cookie", COOKIE + "=" + token);
      }
    };
  }
}
