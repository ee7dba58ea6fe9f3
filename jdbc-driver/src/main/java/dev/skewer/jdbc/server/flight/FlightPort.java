package dev.skewer.jdbc.server.flight;

import com.google.common.base.Ascii;
import com.google.common.base.Throwables;
import com.google.common.reflect.Reflection;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.Identity;
import dev.skewer.node.data.arrow.ArrowMemory;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.NodeAddress;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import org.apache.arrow.flight.CallStatus;
import org.apache.arrow.flight.FlightProducer;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.arrow.flight.FlightServer;
import org.apache.arrow.flight.Location;
import org.jspecify.annotations.Nullable;

/** Listens for Flight SQL, and turns every failure into a status that a client may see. */
public final class FlightPort implements AutoCloseable {
  /** A status travels in a header, and gRPC limits those. */
  private static final int MAX_MESSAGE_CHARS = 800;

  private static final int MAX_REQUEST_BYTES = 64 << 20;

  private final Gate gate;
  private final FlightServer server;

  public FlightPort(NodeAddress address, @Nullable Identity identity, Gate gate) {
    this.gate = gate;
    FlightClients clients = new FlightClients(gate);
    FlightProducer producer = new StatementProducer(clients);
    FlightServer.Builder builder =
        FlightServer.builder(
                ArrowMemory.allocator(),
                identity == null
                    ? Location.forGrpcInsecure(address.host(), address.port())
                    : Location.forGrpcTls(address.host(), address.port()),
                Reflection.newProxy(
                    FlightProducer.class,
                    (proxy, method, arguments) -> guarded(producer, method, arguments)))
            .headerAuthenticator(clients)
            .maxInboundMessageSize(MAX_REQUEST_BYTES);
    try {
      if (identity != null) {
        builder.useTls(identity.certificate().toFile(), identity.key().toFile());
      }
      server = builder.build().start();
    } catch (IOException e) {
      throw new SkewerException(
          SqlState.IO,
          "cannot listen on " + address.endpoint() + ": " + Throwables.getRootCause(e).getMessage(),
          e);
    }
  }

  public int port() {
    return server.getPort();
  }

  /** An upload's work comes back as a Runnable, which needs the same guard. */
  private @Nullable Object guarded(Object target, Method method, Object @Nullable [] arguments)
      throws IllegalAccessException {
    try {
      Object result = method.invoke(target, arguments);
      return result instanceof Runnable work
          ? Reflection.newProxy(Runnable.class, (proxy, run, none) -> guarded(work, run, none))
          : result;
    } catch (InvocationTargetException e) {
      throw e.getCause() instanceof FlightRuntimeException status
          ? status
          : status(gate.forClient(e));
    }
  }

  private static FlightRuntimeException status(SkewerException failure) {
    String code = failure.state().code();
    CallStatus status =
        switch (failure.state()) {
          case NOT_AUTHORIZED -> CallStatus.UNAUTHENTICATED;
          case NOT_PERMITTED, READ_ONLY -> CallStatus.UNAUTHORIZED;
          case CANCELLED -> CallStatus.CANCELLED;
          case UNKNOWN_TABLE, UNKNOWN_OBJECT, MISSING_FILE -> CallStatus.NOT_FOUND;
          case DUPLICATE_TABLE -> CallStatus.ALREADY_EXISTS;
          case OUT_OF_MEMORY, LIMIT_EXCEEDED -> CallStatus.RESOURCE_EXHAUSTED;
          case INTERNAL, DAMAGED, IO, CONNECTION_FAILURE -> CallStatus.INTERNAL;
          default -> CallStatus.INVALID_ARGUMENT;
        };
    String message = Ascii.truncate(failure.getMessage(), MAX_MESSAGE_CHARS, "...");
    return status.withDescription(message + " (SQLSTATE " + code + ")").toRuntimeException();
  }

  @Override
  public void close() {
    try {
      server.close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
