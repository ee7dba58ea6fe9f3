package dev.skewer.jdbc.server.avatica;

import dev.skewer.adapter.sql.session.Session;
import dev.skewer.jdbc.driver.LocalBackend;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Watch;
import dev.skewer.jdbc.server.http.Exchange;
import dev.skewer.node.error.SqlState;
import java.sql.Connection;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.calcite.avatica.proto.Common;

/** What the server keeps for one Avatica connection. */
final class ClientConnection {
  private final User user;
  private final LocalBackend backend;
  private final AtomicInteger statements = new AtomicInteger();
  private final Map<Integer, String> prepared = new ConcurrentHashMap<>();
  private final AtomicInteger attendants = new AtomicInteger();
  private volatile long lastSeen = System.nanoTime();
  private volatile Runnable dropLifeline = () -> {};
  private boolean autoCommit = true;
  private boolean readOnly;
  private String toldSchema = "";

  ClientConnection(User user, Session session) {
    this.user = user;
    this.backend = new LocalBackend(session, user.name());
  }

  boolean belongsTo(User other) {
    return user.equals(other);
  }

  LocalBackend backend() {
    return backend;
  }

  int newStatement() {
    return statements.incrementAndGet();
  }

  int prepare(String sql) {
    int statement = newStatement();
    prepared.put(statement, sql);
    return statement;
  }

  String sql(int statement) {
    String sql = prepared.get(statement);
    if (sql == null) {
      throw SqlState.UNKNOWN_OBJECT.error("the statement has been closed");
    }
    return sql;
  }

  void closeStatement(int statement) {
    prepared.remove(statement);
    backend.close(statement);
  }

  /** Takes the properties that mean something here, and returns all as they now are. */
  synchronized Common.ConnectionProperties sync(Common.ConnectionProperties wanted) {
    autoCommit = wanted.getHasAutoCommit() ? wanted.getAutoCommit() : autoCommit;
    readOnly = wanted.getHasReadOnly() ? wanted.getReadOnly() : readOnly;
    backend.setModes(autoCommit, readOnly);
    // The driver sends back the schema that it was last told, which a SET may have changed since.
    if (!wanted.getSchema().isEmpty() && !wanted.getSchema().equals(toldSchema)) {
      backend.setSchema(wanted.getSchema());
    }
    toldSchema = backend.schema();
    return Common.ConnectionProperties.newBuilder()
        .setHasAutoCommit(true)
        .setAutoCommit(autoCommit)
        .setHasReadOnly(true)
        .setReadOnly(readOnly)
        .setTransactionIsolation(Connection.TRANSACTION_NONE)
        .setSchema(toldSchema)
        .build();
  }

  /** Keeps the connection from expiring until {@link #leave}. */
  void enter() {
    attendants.incrementAndGet();
  }

  void leave() {
    lastSeen = System.nanoTime();
    attendants.decrementAndGet();
  }

  boolean isIdleFor(Duration time) {
    return attendants.get() == 0 && System.nanoTime() - lastSeen > time.toNanos();
  }

  /** Holds a request open, and stops all statements when the client hangs up on it. */
  void holdLifeline(Exchange exchange) {
    dropLifeline.run();
    enter();
    Runnable hangUp = exchange.holdOpen();
    Watch watch =
        exchange.onHangUp(
            () -> {
              dropLifeline.run();
              backend.closeRuns();
            });
    AtomicBoolean dropped = new AtomicBoolean();
    dropLifeline =
        () -> {
          if (!dropped.getAndSet(true)) {
            watch.close();
            hangUp.run();
            leave();
          }
        };
  }

  void close() {
    dropLifeline.run();
    backend.close();
  }
}
