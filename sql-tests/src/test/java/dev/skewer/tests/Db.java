package dev.skewer.tests;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A connection for tests, without checked exceptions. Rows are text, which makes them easy to
 * compare.
 */
public final class Db implements AutoCloseable {
  private interface Call<T> {
    T run(Statement statement) throws SQLException;
  }

  private final Connection connection;
  private final boolean declaresNulls;
  private final List<LocalNode> servers = new ArrayList<>();

  public Db(String url) {
    declaresNulls = !url.startsWith("jdbc:postgresql:");
    try {
      connection = DriverManager.getConnection(url);
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  public static Db onNodes(int nodes) {
    return new Db("jdbc:skewer:;nodes=" + nodes);
  }

  /**
   * One embedded node, or several that are reached through Flight and so exchange everything over
   * the wire.
   */
  public static Db overTheWire(int nodes, Path folder) {
    if (nodes == 1) {
      return onNodes(1);
    }
    List<LocalNode> started =
        IntStream.range(0, nodes)
            .mapToObj(node -> new LocalNode(folder, "n" + (node + 1)))
            .toList();
    Db db =
        new Db(
            "jdbc:skewer:"
                + started.stream()
                    .map(node -> ";node=" + node.address())
                    .collect(Collectors.joining()));
    db.servers.addAll(started);
    return db;
  }

  public static Db duck() {
    return new Db("jdbc:duckdb:");
  }

  /** A file of the real data beside the checkout; skips the test where there is none. */
  public static Path shared(String name) {
    Path file = Path.of("../../shared/data").resolve(name).toAbsolutePath().normalize();
    assumeTrue(Files.exists(file), "the shared data is not beside this checkout");
    return file;
  }

  public Connection connection() {
    return connection;
  }

  public void run(String... statements) {
    for (String sql : statements) {
      call(sql, statement -> statement.execute(sql));
    }
  }

  /**
   * Inserts rows of SQL literals' texts, in several statements so that chunks get several pieces.
   */
  public void insert(String table, List<String> rows, int statements) {
    Lists.partition(rows, rows.size() / statements + 1)
        .forEach(
            part -> run("INSERT INTO " + table + " VALUES (" + String.join("), (", part) + ")"));
  }

  /** Each row as its values joined by commas, in the order returned. */
  public List<String> rows(String sql) {
    return call(
        sql,
        statement -> {
          List<String> lines = new ArrayList<>();
          try (ResultSet rows = statement.executeQuery(sql)) {
            while (rows.next()) {
              StringJoiner line = new StringJoiner(",");
              for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
                line.add(text(rows.getObject(column)));
                // Plans rely on what they declare, so a wrong declaration is a wrong answer in
                // waiting.
                if (declaresNulls
                    && rows.wasNull()
                    && rows.getMetaData().isNullable(column) == ResultSetMetaData.columnNoNulls) {
                  throw new SQLException(
                      "column " + column + " is declared NOT NULL, and has a NULL");
                }
              }
              lines.add(line.toString());
            }
          }
          return lines;
        });
  }

  /**
   * The rows with fractions rounded to five places, for quotients of decimals, whose scale differs
   * among engines.
   */
  public static List<String> roughly(List<String> rows) {
    Pattern fraction = Pattern.compile("\\d+\\.\\d+");
    return rows.stream()
        .map(
            row ->
                fraction
                    .matcher(row)
                    .replaceAll(
                        number ->
                            new BigDecimal(number.group())
                                .setScale(5, RoundingMode.HALF_UP)
                                .toPlainString()))
        .toList();
  }

  public long update(String sql) {
    return call(sql, statement -> (long) statement.executeUpdate(sql));
  }

  public List<String> sortedRows(String sql) {
    return rows(sql).stream().sorted().toList();
  }

  public String row(String sql) {
    return Iterables.getOnlyElement(rows(sql));
  }

  public String plan(String sql) {
    return String.join("\n", rows("EXPLAIN " + sql));
  }

  /** What the latest join moved between nodes. */
  public long bytesMoved() {
    return Long.parseLong(row("SELECT bytes_moved FROM sys.joins ORDER BY query_id DESC LIMIT 1"));
  }

  /** The SQLSTATE and message with which the statement fails. */
  public String error(String sql) {
    try (Statement statement = connection.createStatement()) {
      ResultSet rows = statement.execute(sql) ? statement.getResultSet() : null;
      int count = 0;
      while (rows != null && rows.next()) {
        count++;
      }
      throw new AssertionError("expected an error, but got " + count + " rows from " + sql);
    } catch (SQLException e) {
      return e.getSQLState() + " " + e.getMessage();
    }
  }

  /**
   * Numbers are written alike whatever their type, and doubles to 12 digits, so that engines can be
   * compared.
   */
  private static String text(@Nullable Object value) {
    if (value instanceof Number number && Double.isFinite(number.doubleValue())) {
      BigDecimal exact = new BigDecimal(number.toString());
      return (value instanceof Double ? exact.round(new MathContext(12)) : exact)
          .stripTrailingZeros()
          .toPlainString();
    }
    return value instanceof byte[] bytes ? HexFormat.of().formatHex(bytes) : String.valueOf(value);
  }

  private <T> T call(String sql, Call<T> call) {
    try (Statement statement = connection.createStatement()) {
      return call.run(statement);
    } catch (SQLException e) {
      throw new AssertionError(e.getMessage() + "\n" + Ascii.truncate(sql, 2000, "..."), e);
    }
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    } finally {
      servers.forEach(LocalNode::close);
    }
  }

  /** Runs a statement to its last row. */
  public List<String> warnings(String sql) {
    return call(
        sql,
        statement -> {
          boolean more = statement.execute(sql);
          while (more) {
            more = statement.getResultSet().next();
          }
          return Stream.iterate(
                  statement.getWarnings(), Objects::nonNull, SQLWarning::getNextWarning)
              .map(SQLWarning::getMessage)
              .toList();
        });
  }
}
