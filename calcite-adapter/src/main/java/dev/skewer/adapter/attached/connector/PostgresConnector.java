package dev.skewer.adapter.attached.connector;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Log;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;
import org.postgresql.PGConnection;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** PostgreSQL: its own catalog, shared snapshots, and COPY in both directions. */
final class PostgresConnector extends Connector {
  @Override
  boolean pools() {
    return true;
  }

  @Override
  Connection connect(String url, Properties credentials) throws SQLException {
    credentials.setProperty("ApplicationName", "Skewer");
    credentials.setProperty("loginTimeout", "20");
    credentials.setProperty("tcpKeepAlive", "true");
    Connection connection = new Driver().connect(url, credentials);
    if (connection == null) {
      throw new SQLException(
          "expected a URL such as jdbc:postgresql://host:5432/database",
          SqlState.BAD_ARGUMENT.code());
    }
    try {
      // Otherwise a join would outlive a crash of Skewer, and keep its scratch tables to its end.
      run(connection, "SET client_connection_check_interval = '1s'");
    } catch (SQLException beforeVersion14OrOnWindows) {
      Log.event(() -> "this PostgreSQL notices a lost client only when its statement ends");
    }
    return connection;
  }

  @Override
  Language language(Connection connection) throws SQLException {
    return "UTF8"
            .equals(connection.unwrap(PGConnection.class).getParameterStatus("server_encoding"))
        ? PostgresLanguage.UNICODE
        : PostgresLanguage.OTHER_ENCODING;
  }

  /** Compiling a tree of key ranges would take longer than running it. */
  @Override
  void begin(Connection connection, @Nullable String snapshot, boolean writes) throws SQLException {
    run(
        connection,
        "BEGIN ISOLATION LEVEL REPEATABLE READ"
            + (writes ? "" : " READ ONLY")
            + (snapshot == null
                ? ""
                : "; SET TRANSACTION SNAPSHOT " + PostgresLanguage.text(snapshot))
            + "; SET LOCAL jit = off; SET LOCAL TIME ZONE 'UTC'; SET LOCAL extra_float_digits = 3"
            + "; SET LOCAL idle_in_transaction_session_timeout = 0");
  }

  @Override
  void finish(Connection connection, boolean commit) throws SQLException {
    run(connection, commit ? "COMMIT" : "ROLLBACK");
  }

  private static void run(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  @Override
  void interrupt(Connection connection, @Nullable Statement running) throws SQLException {
    try {
      connection.unwrap(PGConnection.class).cancelQuery();
    } finally {
      connection.abort(Runnable::run);
    }
  }

  @Override
  void configure(Statement statement) throws SQLException {
    statement.setEscapeProcessing(false);
  }

  @Override
  long updateCount(Statement statement) throws SQLException {
    return statement.getLargeUpdateCount();
  }

  @Override
  String describe(SQLException failure) {
    ServerErrorMessage told =
        Objects.requireNonNullElse(failure.getNextException(), failure) instanceof PSQLException own
            ? own.getServerErrorMessage()
            : null;
    if (told == null) {
      return super.describe(failure).replaceFirst("\\.$", "");
    }
    return told.getMessage() + (told.getDetail() == null ? "" : " (" + told.getDetail() + ")");
  }

  @Override
  List<String> schemas(EngineConnection link) {
    return column(
        link.texts(
            "SELECT nspname FROM pg_catalog.pg_namespace WHERE nspname !~ '^pg_(toast|temp)' AND has_schema_privilege(oid, 'USAGE')"),
        0);
  }

  @Override
  String defaultSchema(EngineConnection link) {
    return link.texts("SELECT coalesce(current_schema(), 'public')").get(0).get(0);
  }

  @Override
  List<String> tables(EngineConnection link, String schema) {
    return PostgresCatalog.names(link, schema);
  }

  @Override
  List<EngineTable> describe(EngineConnection link, String schema, List<String> names)
      throws SQLException {
    return PostgresCatalog.describe(link, schema, names);
  }

  @Override
  EngineTable table(EngineConnection link, String schema, String name) throws SQLException {
    return describe(link, schema, List.of(name)).stream()
        .findFirst()
        .orElseThrow(
            () ->
                new SQLException(
                    "table " + name + " has just been dropped", SqlState.UNKNOWN_TABLE.code()));
  }

  /** The text has no type, so PostgreSQL reads it as the column's. */
  @Override
  void bind(PreparedStatement statement, int index, @Nullable Object value) throws SQLException {
    statement.setObject(index, value == null ? null : PostgresLanguage.format(value), Types.OTHER);
  }

  @Override
  Rows read(EngineConnection link, String query, List<Field> fields) throws SQLException {
    return new CopyReader(link, query, fields);
  }

  @Override
  long write(EngineConnection link, String target, List<Field> fields, BatchStream rows)
      throws SQLException {
    return new CopyWriter(link, target, Field.types(fields)).write(rows);
  }
}
