package dev.skewer.tests.bench;

import com.google.common.base.Preconditions;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** A connection that is made again after each failure. */
final class Client implements AutoCloseable {
  private final String url;
  private @Nullable Connection connection;

  Client(String url) {
    this.url = url;
  }

  /** Each row's values, joined by commas; for a write, its count. */
  @CanIgnoreReturnValue
  List<String> run(String sql) throws SQLException {
    if (connection == null) {
      connection = DriverManager.getConnection(url);
    }
    try (Statement statement = connection.createStatement()) {
      if (!statement.execute(sql)) {
        return List.of(Long.toString(statement.getLargeUpdateCount()));
      }
      List<String> lines = new ArrayList<>();
      for (ResultSet rows = statement.getResultSet(); rows.next(); ) {
        StringJoiner line = new StringJoiner(",");
        for (int column = 1; column <= rows.getMetaData().getColumnCount(); column++) {
          line.add(rows.getString(column));
        }
        lines.add(line.toString());
      }
      return lines;
    } catch (SQLException e) {
      if (String.valueOf(e.getSQLState()).startsWith("08")) {
        close();
      }
      throw e;
    }
  }

  void expect(String sql, String... rows) throws SQLException {
    List<String> answer = run(sql);
    Preconditions.checkState(
        answer.equals(List.of(rows)), "%s gave %s instead of %s", sql, answer, List.of(rows));
  }

  @Override
  public void close() {
    try (Connection unused = connection) {
      connection = null;
    } catch (SQLException gone) {
      // Its server has died, which is why it is being closed.
    }
  }
}
