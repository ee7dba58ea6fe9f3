package dev.skewer.adapter.attached.connector;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.base.Preconditions;
import com.google.common.base.Strings;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * One transaction in an engine, used by one thread at a time. Unless committed it is undone, when
 * it is closed or when its scope ends, whichever is first.
 *
 * <p>Scratch tables are never committed. So no one else ever sees them, and the engine itself
 * removes them after a failure, a cancellation or a crash of Skewer.
 */
public final class EngineConnection implements AutoCloseable {
  private interface Call<T> {
    T run() throws SQLException;
  }

  private final Engine engine;
  private final Connector connector;
  private final Connection connection;
  private final QueryContext scope;
  private final QueryContext.Registration watch;
  private final AtomicBoolean ended = new AtomicBoolean();

  /** Set while the engine may be at work, when the connection cannot simply be used again. */
  private volatile boolean busy;

  private volatile boolean streaming;
  private volatile @Nullable Statement running;

  EngineConnection(Engine engine, Connection connection, QueryContext scope) {
    this.engine = engine;
    this.connector = engine.connector();
    this.connection = connection;
    this.scope = scope;
    this.watch = scope.onFailure(() -> Threads.background(this::end));
  }

  public Engine engine() {
    return engine;
  }

  public List<String> schemas() {
    return call(() -> connector.schemas(this));
  }

  /** The schema of a table that is named without one. */
  public String defaultSchema() {
    return call(() -> connector.defaultSchema(this));
  }

  public List<String> tables(String schema) {
    return call(() -> connector.tables(this, schema));
  }

  public EngineTable table(String schema, String name) {
    return call(() -> connector.table(this, schema, name));
  }

  /** Several tables of a schema, without any that has been dropped meanwhile. */
  public List<EngineTable> describe(String schema, List<String> names) {
    return call(() -> connector.describe(this, schema, names));
  }

  /** A name for a new table in the scratch schema. */
  public String scratchName() {
    return engine
        .language()
        .qualified(requireNonNull(engine.attachment().scratchSchema()), freshName());
  }

  public static String freshName() {
    return "skewer_" + UUID.randomUUID().toString().replace("-", "");
  }

  /** Runs a statement, and returns how many rows it wrote. */
  @CanIgnoreReturnValue
  public long execute(String sql) {
    return call(
        () -> {
          try (Statement statement = statement()) {
            statement.execute(sql);
            return Math.max(0, connector.updateCount(statement));
          }
        });
  }

  /** The few rows of a query about the engine itself, with "" for NULL. */
  public List<List<String>> texts(String sql, String... values) {
    return call(
        () -> {
          try (PreparedStatement statement = connection.prepareStatement(sql)) {
            running = statement;
            for (int i = 0; i < values.length; i++) {
              statement.setString(i + 1, values[i]);
            }
            return texts(statement.executeQuery());
          }
        });
  }

  /** Reads a result to its end, and closes it. */
  static List<List<String>> texts(ResultSet rows) throws SQLException {
    try (rows) {
      List<List<String>> all = new ArrayList<>();
      while (rows.next()) {
        List<String> row = new ArrayList<>();
        for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
          row.add(Strings.nullToEmpty(rows.getString(column)));
        }
        all.add(row);
      }
      return all;
    }
  }

  /** The rows of a query whose columns are c0, c1 and so on. Closing them closes this link. */
  public BatchStream read(String query, List<Field> fields) {
    BatchStream rows = rows(query, fields);
    return rows.onClose(this::close);
  }

  /** Like {@link #read}, but the link stays open for more once all rows are taken. */
  public BatchStream rows(String query, List<Field> fields) {
    streaming = true;
    Connector.Rows rows = call(() -> connector.read(this, query, fields));
    return () -> {
      Batch batch =
          call(
              () -> {
                BatchBuilder builder = new BatchBuilder(Field.types(fields), Batch.ROWS);
                while (builder.size() < Connector.BATCH_ROWS
                    && (builder.size() % 64 != 0 || builder.heapBytes() < Connector.BATCH_BYTES)
                    && rows.addNext(builder)) {
                  builder.endRow();
                }
                return builder.build();
              });
      streaming = batch.size() > 0;
      return batch.size() == 0 ? null : batch;
    };
  }

  /** Appends rows to {@code target}, which is a table with its list of columns, and closes them. */
  public long write(String target, List<Field> fields, BatchStream rows) {
    try (rows) {
      return call(() -> connector.write(this, target, fields, rows));
    }
  }

  /**
   * As {@link #write}, by INSERT statements, which are slower but are subject to all the engine's
   * rules.
   */
  public long insert(String target, List<Field> fields, BatchStream rows) {
    try (rows) {
      return call(() -> connector.insert(this, target, fields, rows));
    }
  }

  public void commit() {
    call(
        () -> {
          connector.finish(connection, true);
          return true;
        });
    if (ended.compareAndSet(false, true)) {
      engine.release(connection);
    }
  }

  Connection connection() {
    return connection;
  }

  /** A statement that is cancelled with this link, and whose text the driver leaves alone. */
  Statement statement() throws SQLException {
    Statement statement = connection.createStatement();
    connector.configure(statement);
    running = statement;
    return statement;
  }

  /** The error for a value that Skewer's type for its column cannot hold. */
  SkewerException misfit(Field field, String value) {
    return engine.error(
        SqlState.BAD_DATA,
        "column "
            + field.name()
            + " holds "
            + Ascii.truncate(value, 60, "...")
            + ", which is no "
            + field.type());
  }

  private <T> T call(Call<T> call) {
    // Busy first: whoever ends the link from now on will not hand the connection to another.
    busy = true;
    scope.check();
    Preconditions.checkState(!ended.get());
    try {
      T result = call.run();
      busy = false;
      return result;
    } catch (SQLException e) {
      scope.check();
      throw engine.failure(e);
    }
  }

  private void end() {
    if (!ended.compareAndSet(false, true)) {
      return;
    }
    try {
      if (!busy && !streaming) {
        connector.finish(connection, false);
        engine.release(connection);
        return;
      }
      connector.interrupt(connection, running);
    } catch (SQLException e) {
      Log.event(() -> engine.failure(e).getMessage());
    }
    engine.discard(connection);
  }

  @Override
  public void close() {
    watch.close();
    end();
  }
}
