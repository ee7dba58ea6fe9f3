package dev.skewer.tests.oracle;

import com.google.common.collect.Streams;
import dev.skewer.tests.Db;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What an engine made of a query: its one column of values, or an error. */
record Answer(List<Optional<Object>> values, @Nullable SQLException failure) {
  static Answer of(Db db, String sql) {
    List<Optional<Object>> values = new ArrayList<>();
    try (Statement statement = db.connection().createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      while (rows.next()) {
        Object value = rows.getObject(1);
        if (value == null && rows.getMetaData().isNullable(1) == ResultSetMetaData.columnNoNulls) {
          throw new SQLException("a column that is declared NOT NULL has a NULL", "XX000");
        }
        // A date is the same as its midnight, and the server's time zone is UTC.
        boolean isTime = value instanceof java.util.Date;
        values.add(
            Optional.ofNullable(
                isTime
                    ? rows.getString(1)
                        .replaceAll("\\+00$", "")
                        .replace(" 00:00:00.", " 0:00:00.")
                        .replace(" 00:00:00", "")
                    : value));
      }
      return new Answer(values, null);
    } catch (SQLException e) {
      return new Answer(List.of(), e);
    }
  }

  /** Whether it failed with an SQLSTATE that begins so. */
  boolean failedWith(String state) {
    return failure != null && String.valueOf(failure.getSQLState()).startsWith(state);
  }

  /**
   * Exact numbers must be equal, unless they are {@code quotients}. Floating-point numbers may
   * differ in their last digits.
   */
  boolean agreesWith(Answer other, boolean quotients) {
    return failure == null
        && other.failure == null
        && values.size() == other.values.size()
        && Streams.zip(
                values.stream(),
                other.values.stream(),
                (a, b) ->
                    a.equals(b)
                        || (a.orElse(null) instanceof Number x
                            && b.orElse(null) instanceof Number y
                            && areClose(x, y, quotients)))
            .allMatch(same -> same);
  }

  private static boolean areClose(Number a, Number b, boolean quotients) {
    if (!Double.isFinite(a.doubleValue()) || !Double.isFinite(b.doubleValue())) {
      return Double.compare(a.doubleValue(), b.doubleValue()) == 0;
    }
    double gap =
        new BigDecimal(a.toString()).subtract(new BigDecimal(b.toString())).abs().doubleValue();
    double size = Math.abs(a.doubleValue());
    if (a instanceof Float || b instanceof Float) {
      return gap <= 1e-7 * size;
    } else if (a instanceof Double || b instanceof Double) {
      return gap <= 1e-13 * size;
    }
    // PostgreSQL keeps 16 significant digits of a quotient, and Skewer 16 places.
    return gap <= (quotients && a instanceof BigDecimal ? 1e-15 * Math.max(1, size) : 0);
  }

  @Override
  public String toString() {
    return failure != null
        ? failure.getSQLState() + " " + failure.getMessage().lines().findFirst().orElse("")
        : values.stream().map(value -> value.orElse("NULL")).toList().toString();
  }
}
