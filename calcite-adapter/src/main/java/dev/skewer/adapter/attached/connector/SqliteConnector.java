package dev.skewer.adapter.attached.connector;

import com.google.common.primitives.Doubles;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.temporal.Temporal;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sqlite.Function;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteOpenMode;

/**
 * SQLite, in which any column can hold any value. A column gets the type that its declaration
 * suggests, and is read through an expression that fails on a value of another type. So a filter
 * that runs in SQLite cannot quietly compare text with a number.
 */
final class SqliteConnector extends Connector {
  static final String PREFIX = "jdbc:sqlite:";

  private static final int BUSY_MILLIS = 10_000;
  private static final Pattern DECIMAL =
      Pattern.compile("(?:DECIMAL|NUMERIC) *\\( *(\\d{1,3}) *(?:, *(\\d{1,3}) *)?\\)");

  /** The driver would also open URIs, class path resources and remote files. */
  @Override
  String canonical(String url) {
    String name = url.substring(PREFIX.length()).replaceFirst("^file:", "");
    try {
      if (!name.isEmpty() && !name.startsWith(":") && !name.contains("?")) {
        return PREFIX + Path.of(name).toAbsolutePath();
      }
    } catch (InvalidPathException e) {
      throw new SkewerException(SqlState.BAD_ARGUMENT, e.getReason(), e);
    }
    throw SqlState.BAD_ARGUMENT.error(
        "an SQLite URL is jdbc:sqlite: and a file's path, with no parameters");
  }

  @Override
  Optional<Path> file(String url) {
    return Optional.of(Path.of(url.substring(PREFIX.length())));
  }

  @Override
  Connection connect(String url, Properties credentials) throws SQLException {
    Path file = file(url).orElseThrow();
    if (!Files.isRegularFile(file)) {
      throw new SQLException("there is no file " + file, SqlState.MISSING_FILE.code());
    }
    SQLiteConfig config = new SQLiteConfig();
    config.resetOpenMode(SQLiteOpenMode.CREATE);
    config.setBusyTimeout(BUSY_MILLIS);
    Connection connection = config.createConnection(PREFIX + file.toUri());
    Function.create(
        connection,
        SqliteLanguage.REFUSE,
        new Function() {
          @Override
          protected void xFunc() throws SQLException {
            error(SqliteLanguage.REFUSE + " " + value_text(0).replace("\n", " "));
          }
        });
    Function.create(
        connection,
        SqliteLanguage.DOUBLE,
        new Function() {
          @Override
          protected void xFunc() throws SQLException {
            result(Double.longBitsToDouble(value_long(0)));
          }
        },
        1,
        Function.FLAG_DETERMINISTIC);
    return connection;
  }

  @Override
  Language language(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      return new SqliteLanguage(
          EngineConnection.texts(statement.executeQuery("PRAGMA encoding"))
              .equals(List.of(List.of("UTF-8"))));
    }
  }

  @Override
  String sqlState(SQLException failure) {
    String message = String.valueOf(failure.getMessage());
    if (message.contains(SqliteLanguage.REFUSE) || message.startsWith("[SQLITE_CONSTRAINT")) {
      return (message.contains("is out of range") ? SqlState.OUT_OF_RANGE : SqlState.BAD_DATA)
          .code();
    }
    return super.sqlState(failure);
  }

  @Override
  String describe(SQLException failure) {
    return super.describe(failure)
        .replaceFirst("^\\[\\w+] .*? \\((?:" + SqliteLanguage.REFUSE + " )?(.*)\\)$", "$1");
  }

  @Override
  List<String> schemas(EngineConnection link) {
    return List.of("main");
  }

  @Override
  String defaultSchema(EngineConnection link) {
    return "main";
  }

  @Override
  List<String> tables(EngineConnection link, String schema) {
    return column(
        link.texts(
            "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND substr(name, 1, 7) <> 'sqlite_'"),
        0);
  }

  @Override
  EngineTable table(EngineConnection link, String schema, String name) {
    Language language = link.engine().language();
    List<List<String>> declared =
        link.texts(
            "SELECT name, upper(type), pk FROM pragma_table_xinfo(?) WHERE hidden <> 1", name);
    boolean hasRowIds =
        !link.texts("SELECT 1 FROM pragma_table_list(?) WHERE type = 'table' AND NOT wr", name)
            .isEmpty();
    boolean keyIsRowId =
        hasRowIds
            && link.texts("SELECT 1 FROM pragma_index_list(?) WHERE origin = 'pk'", name).isEmpty();
    List<EngineTable.Attribute> columns = new ArrayList<>();
    for (List<String> column : declared) {
      Field field = new Field(column.get(0), type(column.get(1)), true);
      String quoted = language.quoted(field.name());
      columns.add(
          new EngineTable.Attribute(
              field,
              column.get(1),
              keyIsRowId && column.get(2).equals("1")
                  ? quoted
                  : checked(quoted, field, name, column.get(1)),
              EngineTable.Fit.CONVERTED));
    }
    String rows =
        hasRowIds
            ? link.texts("SELECT max(_rowid_) - min(_rowid_) + 1 FROM " + language.quoted(name))
                .get(0)
                .get(0)
            : null;
    return new EngineTable(
        link.engine(),
        schema,
        name,
        columns,
        rows == null ? UNKNOWN_ROWS : Objects.requireNonNullElse(Doubles.tryParse(rows), 0.0),
        0,
        false);
  }

  /**
   * SQLite's rules of affinity, in their order, and then the names that people give to NUMERIC
   * columns.
   */
  private static ColumnType type(String declared) {
    Matcher decimal = DECIMAL.matcher(declared);
    if (declared.contains("INT")) {
      return ColumnType.BIGINT;
    } else if (declared.matches(".*(CHAR|CLOB|TEXT).*")) {
      return ColumnType.VARCHAR;
    } else if (declared.contains("BLOB")) {
      return ColumnType.of(ColumnType.Kind.VARBINARY);
    } else if (decimal.matches()) {
      return decimal(
          Integer.parseInt(decimal.group(1)),
          decimal.group(2) == null ? 0 : Integer.parseInt(decimal.group(2)));
    } else if (declared.matches(".*(REAL|FLOA|DOUB|NUM|DEC).*")) {
      return ColumnType.DOUBLE;
    }
    return switch (declared) {
      case "BOOLEAN", "BOOL" -> ColumnType.BOOLEAN;
      case "DATE" -> ColumnType.DATE;
      case "TIME" -> ColumnType.of(ColumnType.Kind.TIME);
      case "DATETIME", "TIMESTAMP" -> ColumnType.TIMESTAMP;
      default -> ColumnType.VARCHAR;
    };
  }

  /** Each result is an expression, and so has neither the column's collation nor its affinity. */
  private static String checked(String column, Field field, String table, String declared) {
    String kind = "typeof(" + column + ")";
    String accepted =
        switch (field.type().kind()) {
          case BIGINT -> kind + " = 'integer' THEN " + column;
          case BOOLEAN -> kind + " = 'integer' AND " + column + " IN (0, 1) THEN " + column;
          case DOUBLE -> {
            String real = kind + " = 'real' THEN " + column;
            String whole =
                Text.format(
                    " WHEN %s = 'integer' AND %2$s = %2$s + 0.0 THEN %2$s + 0.0", kind, column);
            yield declared.matches(".*(REAL|FLOA|DOUB).*") ? real : real + whole;
          }
          case DECIMAL -> kind + " IN ('integer', 'real') THEN " + column;
          case VARBINARY -> kind + " = 'blob' THEN " + column;
          case VARCHAR -> kind + " <> 'blob' THEN CAST(" + column + " AS TEXT)";
          default -> kind + " = 'text' THEN " + column;
        };
    return "CASE WHEN "
        + accepted
        + " WHEN "
        + column
        + " NOTNULL THEN "
        + SqliteLanguage.REFUSE
        + "("
        + SqliteLanguage.text("column " + field.name() + " of " + table + " holds ")
        + " || substr(quote("
        + column
        + "), 1, 60) || ', which is no "
        + field.type()
        + "') END";
  }

  @Override
  @Nullable Object value(ResultSet rows, int column, int code, ColumnType type)
      throws SQLException {
    return rows.getObject(column);
  }

  @Override
  Object parameter(EngineConnection link, Field field, Object value) {
    boolean lost =
        value instanceof BigDecimal decimal
            ? decimal.stripTrailingZeros().precision() > 15
            : value instanceof Number number && Double.isNaN(number.doubleValue());
    if (lost) {
      throw link.engine()
          .error(
              SqlState.BAD_DATA,
              "column " + field.name() + ": SQLite cannot hold " + ValueText.format(value));
    }
    return value instanceof Temporal || value instanceof BigDecimal
        ? ValueText.format(value)
        : value;
  }
}
