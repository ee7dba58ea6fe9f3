package dev.skewer.adapter.attached.connector;

import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Log;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;
import org.postgresql.PGConnection;
import org.postgresql.util.PSQLException;
import org.postgresql.util.ServerErrorMessage;

/** PostgreSQL: its own catalog, shared snapshots, and COPY in both directions. */
final class PostgresConnector extends Connector {
  private static final String RELATIONS =
      " FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace"
          + " WHERE c.relkind IN ('r', 'p', 'm', 'v', 'f') AND n.nspname = ?";

  /** The guess for a table that PostgreSQL has never analysed. */
  private static final int ASSUMED_ROWS_PER_PAGE = 100;

  /** Earlier versions scan a whole table to find a range of its blocks. */
  private static final int FIRST_VERSION_WITH_BLOCK_RANGES = 14;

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
        failure instanceof PSQLException own ? own.getServerErrorMessage() : null;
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
    return column(link.texts("SELECT c.relname" + RELATIONS, schema), 0);
  }

  @Override
  EngineTable table(EngineConnection link, String schema, String name) throws SQLException {
    List<List<String>> found =
        link.texts(
            "SELECT c.oid, c.relkind, c.reltuples, c.relpages, pg_relation_size(c.oid) / current_setting('block_size')::int"
                + RELATIONS
                + " AND c.relname = ?",
            schema,
            name);
    if (found.isEmpty()) {
      throw new SQLException(
          "table " + name + " has just been dropped", SqlState.UNKNOWN_TABLE.code());
    }
    List<String> about = found.get(0);
    boolean stored = "rm".contains(about.get(1));
    long pages = Long.parseLong(about.get(4));
    double counted = Double.parseDouble(about.get(2));
    double countedPages = Double.parseDouble(about.get(3));
    double rowsPerPage =
        counted > 0 && countedPages > 0 ? counted / countedPages : ASSUMED_ROWS_PER_PAGE;
    double withoutPages = counted > 0 ? counted : UNKNOWN_ROWS;
    double rows = stored ? (double) pages * rowsPerPage : withoutPages;
    // A domain is read as the type that it is built on.
    List<EngineTable.Attribute> columns =
        link
            .texts(
                """
                SELECT a.attname, format_type(a.atttypid, a.atttypmod),
                  CASE WHEN b.typtype = 'e' THEN 'enum' ELSE b.typname END,
                  CASE WHEN t.typtype = 'd' THEN t.typtypmod ELSE a.atttypmod END,
                  a.attnotnull::int, (a.attcollation IN (0, 100) AND t.typtype <> 'd')::int
                FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
                  JOIN pg_catalog.pg_type b ON b.oid = CASE WHEN t.typtype = 'd' THEN t.typbasetype ELSE t.oid END
                WHERE a.attrelid = ?::oid AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum
                """,
                about.get(0))
            .stream()
            .map(column -> attribute(column, stored))
            .toList();
    boolean byBlocks =
        stored
            && link.connection().getMetaData().getDatabaseMajorVersion()
                >= FIRST_VERSION_WITH_BLOCK_RANGES;
    return new EngineTable(
        link.engine(),
        schema,
        name,
        columns,
        rows,
        byBlocks ? pages : 0,
        stored || about.get(1).equals("p"));
  }

  /**
   * The default collation takes only equal bytes for equal, so its columns are left as they are and
   * their indexes stay of use. Other text is read under the collation "C".
   */
  private static EngineTable.Attribute attribute(List<String> about, boolean stored) {
    String column = PostgresLanguage.UNICODE.quoted(about.get(0));
    int modifier = Integer.parseInt(about.get(3)) - Integer.BYTES;
    boolean plain = about.get(5).equals("1");
    String name = about.get(2);
    ColumnType type =
        switch (name) {
          case "bool" -> ColumnType.BOOLEAN;
          case "int2" -> ColumnType.of(ColumnType.Kind.SMALLINT);
          case "int4" -> ColumnType.INTEGER;
          case "int8", "oid" -> ColumnType.BIGINT;
          case "float4" -> ColumnType.of(ColumnType.Kind.REAL);
          case "float8" -> ColumnType.DOUBLE;
          case "numeric" -> modifier < 0 ? ANY_DECIMAL : decimal(modifier >> 16, modifier & 0xffff);
          case "text",
              "varchar",
              "bpchar",
              "char",
              "name",
              "citext",
              "enum",
              "uuid",
              "json",
              "jsonb",
              "xml" ->
              ColumnType.VARCHAR;
          case "bytea" -> ColumnType.of(ColumnType.Kind.VARBINARY);
          case "date" -> ColumnType.DATE;
          case "time" -> ColumnType.of(ColumnType.Kind.TIME);
          case "timestamp", "timestamptz" -> ColumnType.TIMESTAMP;
          default -> null;
        };
    String sql = column;
    if (name.equals("timestamptz")) {
      sql = "(" + column + " AT TIME ZONE 'UTC')";
    } else if (name.equals("oid")) {
      sql = column + "::int8";
    } else if (ColumnType.VARCHAR.equals(type) && !(plain && name.matches("text|varchar"))) {
      sql = "(" + column + "::text COLLATE \"C\")";
    }
    EngineTable.Fit fit = sql.equals(column) ? EngineTable.Fit.SAME : EngineTable.Fit.CONVERTED;
    return new EngineTable.Attribute(
        new Field(
            about.get(0),
            type == null ? ColumnType.VARCHAR : type,
            !stored || about.get(4).equals("0")),
        about.get(1),
        sql,
        type == null ? EngineTable.Fit.NONE : fit);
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
