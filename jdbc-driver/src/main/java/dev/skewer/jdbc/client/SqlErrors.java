package dev.skewer.jdbc.client;

import com.google.common.base.Throwables;
import com.google.common.collect.Iterables;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.sql.SQLDataException;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLIntegrityConstraintViolationException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLSyntaxErrorException;
import java.sql.SQLTimeoutException;

/** Gives JDBC callers the engine's own message and SQLSTATE, which Avatica would wrap and lose. */
final class SqlErrors {
  interface Call<T> {
    T run() throws SQLException;
  }

  interface Action {
    void run() throws SQLException;
  }

  private SqlErrors() {}

  static void running(Action action) throws SQLException {
    translating(
        () -> {
          action.run();
          return action;
        });
  }

  static <T> T translating(Call<T> call) throws SQLException {
    try {
      return call.run();
    } catch (SQLException e) {
      throw Iterables.any(Throwables.getCausalChain(e), SkewerException.class::isInstance)
          ? of(e)
          : e;
    } catch (RuntimeException | StackOverflowError | OutOfMemoryError e) {
      throw of(e);
    }
  }

  static SQLException of(Throwable failure) {
    SkewerException known = SkewerException.from(failure);
    String message = known.getMessage();
    String code = known.state().code();
    if (known.state() == SqlState.CANCELLED && message.contains("timeout")) {
      return new SQLTimeoutException(message, code, known);
    }
    return switch (code.substring(0, 2)) {
      case "08" -> new SQLNonTransientConnectionException(message, code, known);
      case "28" -> new SQLInvalidAuthorizationSpecException(message, code, known);
      case "0A" -> new SQLFeatureNotSupportedException(message, code, known);
      case "22" -> new SQLDataException(message, code, known);
      case "23" -> new SQLIntegrityConstraintViolationException(message, code, known);
      case "42" -> new SQLSyntaxErrorException(message, code, known);
      default -> new SQLException(message, code, known);
    };
  }
}
