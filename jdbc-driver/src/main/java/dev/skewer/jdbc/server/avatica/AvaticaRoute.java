package dev.skewer.jdbc.server.avatica;

import com.google.common.collect.Maps;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Watch;
import dev.skewer.jdbc.server.http.Exchange;
import dev.skewer.jdbc.server.http.Route;
import dev.skewer.jdbc.wire.Envelope;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Limit;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.calcite.avatica.proto.Common;
import org.apache.calcite.avatica.proto.Requests;
import org.apache.calcite.avatica.proto.Responses;
import org.apache.calcite.avatica.remote.Service;

/** Reads Avatica's requests, finds their connections, and answers with a response or an error. */
public final class AvaticaRoute implements Route, AutoCloseable {

  /** For a client without a lifeline, whose death between two requests shows in no other way. */
  private static final Duration EXPIRY = Duration.ofMinutes(30);

  private final Gate gate;
  private final Map<String, ClientConnection> connections = new ConcurrentHashMap<>();
  private final ScheduledExecutorService sweeper =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("skewer-expiry").build());

  public AvaticaRoute(Gate gate) {
    this.gate = gate;
    Future<?> unused = sweeper.scheduleWithFixedDelay(this::expire, 1, 1, TimeUnit.MINUTES);
  }

  @Override
  public void handle(Exchange exchange) throws IOException {
    try {
      Call call = Call.of(Envelope.parse(exchange.body()));
      if (call.kind().equals(Envelope.EXTENSION + "Lifeline")) {
        connection(call, exchange.user()).holdLifeline(exchange);
      } else {
        respond(exchange, 200, answer(call, exchange));
      }
    } catch (InvalidProtocolBufferException e) {
      respond(
          exchange,
          400,
          error(
              SqlState.PROTOCOL_VIOLATION.error(
                  "the request is not in Avatica's protobuf format; add serialization=protobuf to the URL")));
    } catch (RuntimeException | StackOverflowError | OutOfMemoryError e) {
      respond(exchange, 500, error(gate.forClient(e)));
    }
  }

  private Envelope answer(Call call, Exchange exchange) {
    if (call.message() instanceof Requests.OpenConnectionRequest) {
      open(call.connectionId(), exchange.user());
      return Envelope.of(Responses.OpenConnectionResponse.getDefaultInstance());
    }
    ClientConnection connection = connection(call, exchange.user());
    if (call.message() instanceof Requests.CloseConnectionRequest) {
      drop(call.connectionId());
      return Envelope.of(Responses.CloseConnectionResponse.getDefaultInstance());
    }
    connection.enter();
    Answers answers = new Answers(call.connectionId(), connection);
    try (Watch unused = exchange.onHangUp(answers::abandon)) {
      return answers.to(call);
    } finally {
      connection.leave();
    }
  }

  /** The properties that come with the request are never read. */
  private void open(String id, User user) {
    if (connections.size() >= Limit.MAX_CONNECTIONS.value()) {
      throw Limit.MAX_CONNECTIONS.exceeded("the server has too many connections: it takes %s");
    }
    if (connections.putIfAbsent(id, new ClientConnection(user, gate.sessionFor(user))) != null) {
      throw SqlState.PROTOCOL_VIOLATION.error("the connection is open already");
    }
  }

  private ClientConnection connection(Call call, User user) {
    ClientConnection connection = connections.get(call.connectionId());
    if (connection == null || !connection.belongsTo(user)) {
      throw SqlState.NO_CONNECTION.error(
          "the connection has expired, or the server was restarted; connect again");
    }
    return connection;
  }

  private void drop(String id) {
    ClientConnection connection = connections.remove(id);
    if (connection != null) {
      connection.close();
    }
  }

  private void expire() {
    List.copyOf(Maps.filterValues(connections, connection -> connection.isIdleFor(EXPIRY)).keySet())
        .forEach(this::drop);
  }

  private static Envelope error(SkewerException failure) {
    return Envelope.of(
        Responses.ErrorResponse.newBuilder()
            .setErrorMessage(failure.getMessage())
            .setSqlState(failure.state().code())
            .setErrorCode(
                failure.state() == SqlState.NO_CONNECTION
                    ? Service.ErrorResponse.MISSING_CONNECTION_ERROR_CODE
                    : Service.ErrorResponse.UNKNOWN_ERROR_CODE)
            .setSeverity(Common.Severity.ERROR_SEVERITY)
            .setHasExceptions(true)
            .build());
  }

  private static void respond(Exchange exchange, int status, Envelope message) {
    exchange.respond(status, "application/octet-stream", message.toBytes());
  }

  @Override
  public void close() {
    sweeper.shutdownNow();
    List.copyOf(connections.keySet()).forEach(this::drop);
  }
}
