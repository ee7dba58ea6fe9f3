package dev.skewer.jdbc.cli;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.jdbc.driver.LocalBackend;
import java.io.IOException;
import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** Runs statements for a command, with a progress bar and their warnings on standard error. */
record StatementRunner(Statement statement, PrintWriter out, PrintWriter err) {
  /**
   * Prints any rows in this format. Returns the count of rows that were written, or -1 for a query.
   */
  @CanIgnoreReturnValue
  long run(String sql, ResultFormat format) throws SQLException, IOException {
    try (ProgressBar bar = progressBar(statement.getConnection())) {
      if (statement.execute(sql)) {
        // Rows that go to a file leave the terminal to the bar.
        if (bar != null && !Boolean.getBoolean("skewer.redirected")) {
          bar.close();
        }
        try (ResultSet rows = statement.getResultSet()) {
          format.print(rows, out);
        }
      }
    }
    out.flush();
    for (SQLWarning warning = statement.getWarnings();
        warning != null;
        warning = warning.getNextWarning()) {
      err.println("Warning: " + warning.getMessage());
      err.flush();
    }
    return statement.getLargeUpdateCount();
  }

  @SuppressWarnings("SystemConsoleNull")
  private @Nullable ProgressBar progressBar(Connection connection) throws SQLException {
    boolean wanted =
        Boolean.parseBoolean(
            System.getProperty("skewer.progress", String.valueOf(System.console() != null)));
    return wanted && connection.isWrapperFor(LocalBackend.class)
        ? new ProgressBar(err, connection.unwrap(LocalBackend.class)::progress)
        : null;
  }
}
