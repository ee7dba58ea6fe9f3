package dev.skewer.adapter.catalog;

import com.google.common.base.Preconditions;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Faults;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/**
 * A connection to an SQLite file, whose failures name that file. It is made when it is first used.
 */
final class Sqlite implements AutoCloseable {
  interface RowReader<T> {
    T read(ResultSet row) throws SQLException, IOException;
  }

  interface RowAction {
    void accept(ResultSet row) throws SQLException, IOException;
  }

  private final Path file;
  private final Runnable preparation;
  private @Nullable Connection opened;
  private boolean closed;

  /** {@code preparation} runs on the new connection, before whatever asked for it. */
  Sqlite(Path file, Runnable preparation) {
    this.file = file;
    this.preparation = preparation;
  }

  boolean isOpen() {
    return opened != null;
  }

  private Connection connection() throws SQLException {
    if (opened != null) {
      return opened;
    }
    Preconditions.checkState(!closed, "the catalog is closed");
    Connection made = new SQLiteConfig().createConnection("jdbc:sqlite:" + file.toUri());
    opened = made;
    try {
      preparation.run();
    } catch (RuntimeException e) {
      opened = null;
      made.close();
      throw e;
    }
    return made;
  }

  void transaction(Runnable work) {
    update("BEGIN IMMEDIATE");
    try {
      work.run();
      atDiskWrite();
      update("COMMIT");
    } catch (RuntimeException | Error e) {
      try {
        update("ROLLBACK");
      } catch (SkewerException alreadyRolledBack) {
        e.addSuppressed(alreadyRolledBack);
      }
      throw e;
    }
  }

  void update(String sql, Object... values) {
    updateEach(sql, List.of(List.of(values)), row -> row);
  }

  /** Runs the statement once for each item, with the values that it gives. */
  <T> void updateEach(String sql, Iterable<T> items, Function<T, List<?>> valuesOf) {
    try (PreparedStatement statement = connection().prepareStatement(sql)) {
      for (T item : items) {
        List<?> values = valuesOf.apply(item);
        for (int i = 0; i < values.size(); i++) {
          statement.setObject(i + 1, values.get(i));
        }
        statement.executeUpdate();
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  <T> List<T> query(String sql, RowReader<T> reader) {
    List<T> results = new ArrayList<>();
    forEach(sql, row -> results.add(reader.read(row)));
    return results;
  }

  void forEach(String sql, RowAction action) {
    try (PreparedStatement statement = connection().prepareStatement(sql)) {
      ResultSet rows = statement.execute() ? statement.getResultSet() : null;
      while (rows != null && rows.next()) {
        action.accept(rows);
      }
    } catch (SQLException | IOException e) {
      throw failure(e);
    }
  }

  @Override
  public void close() {
    closed = true;
    try {
      if (opened != null) {
        opened.close();
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private void atDiskWrite() {
    try {
      Faults.atDiskWrite();
    } catch (IOException e) {
      throw failure(e);
    }
  }

  private SkewerException failure(Exception cause) {
    return new SkewerException(
        SqlState.IO, "cannot use the catalog " + file + ": " + cause.getMessage(), cause);
  }
}
