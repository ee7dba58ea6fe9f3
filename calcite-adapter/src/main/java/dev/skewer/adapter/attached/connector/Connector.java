package dev.skewer.adapter.attached.connector;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.File;
import java.math.BigDecimal;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.Driver;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.ServiceLoader;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Reaches a database through plain JDBC. The subclasses know more of theirs. */
class Connector {
  static final int BATCH_ROWS = 16_384;
  static final int BATCH_BYTES = 8 << 20;

  /** Counting could take long, and taking a table for large is the cheaper mistake. */
  static final double UNKNOWN_ROWS = 1e6;

  private static final Map<String, ClassLoader> LOADERS = new ConcurrentHashMap<>();

  /** A result that is being read. */
  interface Rows {
    /** Adds the next row's values to the columns, or says that there is none, as often as asked. */
    boolean addNext(BatchBuilder batch) throws SQLException;
  }

  static Connector of(String url) {
    if (url.startsWith("jdbc:postgresql:")) {
      return new PostgresConnector();
    }
    return url.regionMatches(true, 0, SqliteConnector.PREFIX, 0, SqliteConnector.PREFIX.length())
        ? new SqliteConnector()
        : new Connector();
  }

  /** The URL as it is remembered. */
  String canonical(String url) {
    if (!url.matches("(?s)jdbc:[\\w-]+:.*")) {
      throw SqlState.BAD_ARGUMENT.error(
          "expected a JDBC URL, such as jdbc:postgresql://host/database or jdbc:sqlite:file");
    }
    // These drivers are in Skewer's jar, and would get round a server's allowed folders.
    if (url.matches("(?is)jdbc:(calcite:|avatica:|skewer:(?!//)).*")) {
      throw SqlState.NOT_SUPPORTED.error(
          "Calcite, Avatica and embedded Skewer databases cannot be attached");
    }
    return url;
  }

  /** The file that the database is, if it is known to be one. */
  Optional<Path> file(String url) {
    return Optional.empty();
  }

  /** Whether idle connections are worth keeping, and {@link #begin} notices a dead one. */
  boolean pools() {
    return false;
  }

  Connection connect(String url, Properties credentials) throws SQLException {
    String jars = Strings.nullToEmpty(Secrets.variable("SKEWER_DRIVERS"));
    for (Driver driver :
        ServiceLoader.load(Driver.class, LOADERS.computeIfAbsent(jars, Connector::loader))) {
      Connection connection = driver.acceptsURL(url) ? driver.connect(url, credentials) : null;
      if (connection != null) {
        return connection;
      }
    }
    throw new SQLException(
        "no driver takes URLs that start with "
            + url.substring(0, url.indexOf(':', "jdbc:".length()) + 1)
            + "; list its jar in SKEWER_DRIVERS",
        "08001");
  }

  private static ClassLoader loader(String jars) {
    List<URL> urls = new ArrayList<>();
    for (String jar : Splitter.on(File.pathSeparatorChar).omitEmptyStrings().split(jars)) {
      try {
        urls.add(new File(jar).toURI().toURL());
      } catch (MalformedURLException e) {
        throw SkewerException.io("load " + jar, e);
      }
    }
    return new URLClassLoader(urls.toArray(URL[]::new), Connector.class.getClassLoader());
  }

  Language language(Connection connection) throws SQLException {
    return new Language(connection.getMetaData().getIdentifierQuoteString().strip());
  }

  void begin(Connection connection, @Nullable String snapshot, boolean writes) throws SQLException {
    connection.setAutoCommit(false);
  }

  void finish(Connection connection, boolean commit) throws SQLException {
    if (commit) {
      connection.commit();
    } else {
      connection.rollback();
    }
  }

  /** Stops what another thread is waiting for, and undoes it. The connection is closed next. */
  void interrupt(Connection connection, @Nullable Statement running) throws SQLException {
    try {
      if (running != null && !running.isClosed()) {
        running.cancel();
      }
    } finally {
      connection.rollback();
    }
  }

  void configure(Statement statement) throws SQLException {
    statement.setFetchSize(Batch.ROWS);
  }

  long updateCount(Statement statement) throws SQLException {
    return statement.getUpdateCount();
  }

  String sqlState(SQLException failure) {
    return Strings.nullToEmpty(failure.getSQLState());
  }

  String describe(SQLException failure) {
    return String.valueOf(failure.getMessage()).lines().findFirst().orElse("");
  }

  /** A database without schemas has one, whose name is empty. */
  List<String> schemas(EngineConnection link) throws SQLException {
    List<String> names =
        column(EngineConnection.texts(link.connection().getMetaData().getSchemas()), 0);
    return names.isEmpty() ? List.of("") : names;
  }

  String defaultSchema(EngineConnection link) throws SQLException {
    return Strings.nullToEmpty(link.connection().getSchema());
  }

  List<String> tables(EngineConnection link, String schema) throws SQLException {
    DatabaseMetaData about = link.connection().getMetaData();
    return column(
        EngineConnection.texts(
                about.getTables(
                    link.connection().getCatalog(), Strings.emptyToNull(schema), "%", null))
            .stream()
            .filter(row -> row.get(1).equals(schema) && row.get(3).matches(".*(TABLE|VIEW)"))
            .toList(),
        2);
  }

  List<EngineTable> describe(EngineConnection link, String schema, List<String> names)
      throws SQLException {
    List<EngineTable> tables = new ArrayList<>();
    for (String name : names) {
      tables.add(table(link, schema, name));
    }
    return tables;
  }

  EngineTable table(EngineConnection link, String schema, String name) throws SQLException {
    Language language = link.engine().language();
    List<EngineTable.Attribute> columns = new ArrayList<>();
    try (Statement statement = link.statement();
        ResultSet none =
            statement.executeQuery(
                "SELECT * FROM " + language.qualified(schema, name) + " WHERE 1 = 0")) {
      ResultSetMetaData about = none.getMetaData();
      for (int i = 1; i <= about.getColumnCount(); i++) {
        ColumnType type =
            type(
                about.getColumnType(i),
                about.getPrecision(i),
                about.getScale(i),
                about.getColumnTypeName(i));
        columns.add(
            new EngineTable.Attribute(
                new Field(about.getColumnName(i), type == null ? ColumnType.VARCHAR : type, true),
                about.getColumnTypeName(i),
                language.quoted(about.getColumnName(i)),
                type == null ? EngineTable.Fit.NONE : EngineTable.Fit.CONVERTED));
      }
    }
    return new EngineTable(link.engine(), schema, name, columns, UNKNOWN_ROWS, 0, false);
  }

  /** Small integers are widened, since some engines' have no sign. */
  private static @Nullable ColumnType type(int code, int precision, int scale, String name) {
    boolean unsigned = Ascii.toUpperCase(name).contains("UNSIGNED");
    return switch (code) {
      case Types.BOOLEAN -> ColumnType.BOOLEAN;
      case Types.BIT -> precision > 1 ? null : ColumnType.BOOLEAN;
      case Types.TINYINT, Types.SMALLINT -> ColumnType.INTEGER;
      case Types.INTEGER -> unsigned ? ColumnType.BIGINT : ColumnType.INTEGER;
      case Types.BIGINT -> unsigned ? ColumnType.decimal(20, 0) : ColumnType.BIGINT;
      case Types.REAL -> ColumnType.of(ColumnType.Kind.REAL);
      case Types.FLOAT, Types.DOUBLE -> ColumnType.DOUBLE;
      case Types.DECIMAL, Types.NUMERIC -> decimal(precision, scale);
      case Types.CHAR,
          Types.VARCHAR,
          Types.LONGVARCHAR,
          Types.NCHAR,
          Types.NVARCHAR,
          Types.LONGNVARCHAR,
          Types.CLOB ->
          ColumnType.VARCHAR;
      case Types.BINARY, Types.VARBINARY, Types.LONGVARBINARY, Types.BLOB ->
          ColumnType.of(ColumnType.Kind.VARBINARY);
      case Types.DATE -> ColumnType.DATE;
      case Types.TIME -> ColumnType.of(ColumnType.Kind.TIME);
      case Types.TIMESTAMP, Types.TIMESTAMP_WITH_TIMEZONE -> ColumnType.TIMESTAMP;
      default -> null;
    };
  }

  static ColumnType decimal(int precision, int scale) {
    return precision == 0
            || scale < 0
            || scale > precision
            || precision > ColumnType.MAX_DECIMAL_DIGITS
        ? ColumnType.NUMERIC
        : ColumnType.decimal(precision, scale);
  }

  /** The statement stays open until the connection is closed with the link. */
  Rows read(EngineConnection link, String query, List<Field> fields) throws SQLException {
    ResultSet rows = link.statement().executeQuery(query);
    int[] codes = new int[fields.size()];
    for (int i = 0; i < codes.length; i++) {
      codes[i] = rows.getMetaData().getColumnType(i + 1);
    }
    AtomicBoolean more = new AtomicBoolean(true);
    return batch -> {
      more.set(more.get() && rows.next());
      for (int i = 0; i < codes.length && more.get(); i++) {
        Field field = fields.get(i);
        Object value = value(rows, i + 1, codes[i], field.type());
        Values.add(
            batch.column(i),
            field.type(),
            value == null || rows.wasNull() ? null : exactly(link, field, value));
      }
      return more.get();
    };
  }

  @Nullable Object value(ResultSet rows, int column, int code, ColumnType type)
      throws SQLException {
    if (code == Types.TIMESTAMP_WITH_TIMEZONE) {
      OffsetDateTime zoned = rows.getObject(column, OffsetDateTime.class);
      return zoned == null ? null : LocalDateTime.ofInstant(zoned.toInstant(), ZoneOffset.UTC);
    }
    return switch (type.kind()) {
      case BOOLEAN -> Boolean.valueOf(rows.getBoolean(column));
      case TINYINT, SMALLINT, INTEGER, BIGINT -> Long.valueOf(rows.getLong(column));
      case REAL, DOUBLE -> Double.valueOf(rows.getDouble(column));
      case DECIMAL, NUMERIC -> rows.getBigDecimal(column);
      case VARCHAR -> {
        String text = rows.getString(column);
        yield text != null && (code == Types.CHAR || code == Types.NCHAR)
            ? CharMatcher.is(' ').trimTrailingFrom(text)
            : text;
      }
      case VARBINARY -> rows.getBytes(column);
      case DATE -> rows.getObject(column, LocalDate.class);
      case TIME -> rows.getObject(column, LocalTime.class);
      case TIMESTAMP -> rows.getObject(column, LocalDateTime.class);
      case INTERVAL, MONTHS, LIST, ROW ->
          throw SqlState.NOT_SUPPORTED.error(
              "a value of type %s cannot be read from an engine", type);
    };
  }

  /** The value with the field's type. A number is never rounded to fit. */
  static Object exactly(EngineConnection link, Field field, Object value) {
    ColumnType type = field.type();
    if (value instanceof Long && type.equals(ColumnType.BIGINT)) {
      return value;
    }
    try {
      Object cast = Casts.cast(value, type);
      if (!(cast instanceof BigDecimal decimal)
          || decimal.compareTo(new BigDecimal(value.toString().strip())) == 0) {
        return cast;
      }
    } catch (SkewerException e) {
      throw link.misfit(field, ValueText.format(value));
    }
    throw link.misfit(field, ValueText.format(value));
  }

  /** Appends rows in the engine's fastest way. */
  long write(EngineConnection link, String target, List<Field> fields, BatchStream rows)
      throws SQLException {
    return insert(link, target, fields, rows);
  }

  final long insert(EngineConnection link, String target, List<Field> fields, BatchStream rows)
      throws SQLException {
    long written = 0;
    String marks = String.join(", ", Collections.nCopies(fields.size(), "?"));
    try (PreparedStatement insert =
        link.connection().prepareStatement("INSERT INTO " + target + " VALUES (" + marks + ")")) {
      for (Batch whole = rows.next(); whole != null; whole = rows.next()) {
        for (Batch batch : whole.split(Batch.ROWS)) {
          for (int row = 0; row < batch.size(); row++) {
            for (int i = 0; i < fields.size(); i++) {
              Object value = Values.get(batch.column(i), fields.get(i).type(), row);
              bind(insert, i + 1, value == null ? null : parameter(link, fields.get(i), value));
            }
            insert.addBatch();
          }
          insert.executeBatch();
          written += batch.size();
        }
      }
    }
    return written;
  }

  void bind(PreparedStatement statement, int index, @Nullable Object value) throws SQLException {
    statement.setObject(index, value);
  }

  /** What the driver is given for a value. */
  Object parameter(EngineConnection link, Field field, Object value) {
    return value;
  }

  static List<String> column(List<List<String>> rows, int column) {
    return rows.stream().map(row -> row.get(column)).distinct().toList();
  }
}
