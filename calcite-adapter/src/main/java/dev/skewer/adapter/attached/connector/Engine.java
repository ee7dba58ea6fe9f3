package dev.skewer.adapter.attached.connector;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import dev.skewer.costmodel.assign.TimefoldSearch;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One attached database, with a few idle connections to it.
 *
 * <p>Where the engine can share a snapshot, all the links of a statement see one. That is what lets
 * a table be read in parts, by several connections, while others write to it.
 */
public final class Engine implements AutoCloseable {
  private static final int MAX_IDLE = 8;
  private static final AtomicBoolean PLANNER_WARMED = new AtomicBoolean();

  private final Attachment attachment;
  private final Secrets secrets;
  private final SpeedLog speeds;
  private final Connector connector;
  private final Deque<Connection> idle = new ArrayDeque<>();
  private final Map<QueryContext, Supplier<String>> snapshots = new ConcurrentHashMap<>();
  private volatile @Nullable Language language;
  private boolean closed;

  Engine(Attachment attachment, Secrets secrets, SpeedLog speeds) {
    this.attachment = attachment;
    this.secrets = secrets;
    this.speeds = speeds;
    this.connector = Connector.of(attachment.url());
    if (attachment.scratchSchema() != null && !PLANNER_WARMED.getAndSet(true)) {
      Threads.background(TimefoldSearch::warmUp);
    }
  }

  public String name() {
    return attachment.name();
  }

  public Attachment attachment() {
    return attachment;
  }

  public SpeedLog speeds() {
    return speeds;
  }

  /** The engine's SQL, which is known once a link has been opened. */
  public Language language() {
    return requireNonNull(language);
  }

  public boolean sharesSnapshots() {
    return connector instanceof PostgresConnector;
  }

  /** Whether join units may run in this engine. */
  public boolean hostsJoins() {
    return attachment.scratchSchema() != null;
  }

  /** A link for looking at the engine's catalog, if the user may reach the engine's file. */
  public EngineConnection browse(FileScope files) {
    guard(files);
    return open(files.query(), null, false);
  }

  /** A link in the statement's snapshot. Its work is stopped and undone when {@code scope} ends. */
  public EngineConnection link(QueryContext statement, QueryContext scope, boolean writes) {
    return open(scope, sharesSnapshots() ? snapshotOf(statement) : null, writes);
  }

  void verify(FileScope files) {
    try (EngineConnection link = browse(files)) {
      link.schemas();
    }
    if (attachment.scratchSchema() != null) {
      if (!language().equals(PostgresLanguage.UNICODE)) {
        throw error(
            SqlState.NOT_SUPPORTED, "a scratch_schema needs a PostgreSQL database in UTF-8");
      }
      try (EngineConnection link = open(files.query(), null, true)) {
        link.execute("CREATE UNLOGGED TABLE " + link.scratchName() + " ()");
      }
    }
  }

  private void guard(FileScope files) {
    blaming(
        name(),
        () -> {
          connector.file(attachment.url()).ifPresent(files.guard());
          return this;
        });
  }

  private String snapshotOf(QueryContext statement) {
    Supplier<String> mine = Suppliers.memoize(() -> exportSnapshot(statement));
    Supplier<String> earlier = snapshots.putIfAbsent(statement, mine);
    if (earlier == null) {
      statement.onFailure(() -> snapshots.remove(statement));
    }
    return (earlier == null ? mine : earlier).get();
  }

  /** A snapshot lasts as long as the transaction that exported it, which does nothing else. */
  private String exportSnapshot(QueryContext statement) {
    EngineConnection holder = open(statement, null, false);
    return holder.texts("SELECT pg_export_snapshot()").get(0).get(0);
  }

  private EngineConnection open(QueryContext scope, @Nullable String snapshot, boolean writes) {
    scope.check();
    while (true) {
      Connection pooled = takeIdle();
      Connection connection = pooled;
      try {
        if (connection == null) {
          connection = connector.connect(attachment.url(), secrets.credentials(attachment));
          language = connector.language(connection);
        }
        connector.begin(connection, snapshot, writes);
        return new EngineConnection(this, connection, scope);
      } catch (SQLException e) {
        if (connection != null) {
          discard(connection);
        }
        // An idle connection may have outlived its server.
        if (pooled == null) {
          throw failure(e);
        }
      }
    }
  }

  private synchronized @Nullable Connection takeIdle() {
    return idle.pollFirst();
  }

  /** Takes back a connection that is in no transaction. */
  void release(Connection connection) {
    synchronized (this) {
      if (!closed && idle.size() < MAX_IDLE && connector.pools()) {
        idle.addFirst(connection);
        return;
      }
    }
    discard(connection);
  }

  void discard(Connection connection) {
    try {
      connection.close();
    } catch (SQLException e) {
      Log.event(() -> failure(e).getMessage());
    }
  }

  Connector connector() {
    return connector;
  }

  public SkewerException error(SqlState state, String message) {
    return new SkewerException(state, "engine " + name() + ": " + message, null);
  }

  /** The driver's exception is left behind, since it may quote a password. */
  SkewerException failure(SQLException cause) {
    String code = connector.sqlState(cause);
    String message = secrets.scrub(connector.describe(cause), attachment);
    if (code.startsWith("28") || (code.equals("08004") && message.contains("password"))) {
      return error(
          SqlState.NOT_AUTHORIZED,
          message
              + (attachment.passwordEnv() == null
                  ? "; ATTACH it with password_env, as passwords are not stored"
                  : ""));
    } else if (code.startsWith("08") || code.startsWith("57P")) {
      return error(SqlState.CONNECTION_FAILURE, message);
    } else if (SqlState.of(code) != SqlState.INTERNAL) {
      return error(SqlState.of(code), message);
    }
    SqlState other = code.matches("3[DF].*") ? SqlState.UNKNOWN_OBJECT : SqlState.IO;
    return error(code.matches("2[23].*") ? SqlState.BAD_DATA : other, message);
  }

  static <T> T blaming(String engine, Supplier<T> work) {
    try {
      return work.get();
    } catch (SkewerException e) {
      throw e.at("engine " + engine);
    }
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
    }
    for (Connection connection = takeIdle(); connection != null; connection = takeIdle()) {
      discard(connection);
    }
  }
}
