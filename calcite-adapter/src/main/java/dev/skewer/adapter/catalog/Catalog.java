package dev.skewer.adapter.catalog;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ImmutableListMultimap;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import dev.skewer.node.array.ArraySchema;
import dev.skewer.node.array.Piece;
import dev.skewer.node.array.Placement;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.plan.Json;
import dev.skewer.node.plan.NodeAddress;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * The SQLite file. It is read once, when the database opens; after that each change is one
 * transaction, and queries read the {@link Snapshot} in memory.
 */
public final class Catalog implements AutoCloseable {
  /** Stamped in as SQLite's {@code user_version}. */
  public static final int FORMAT_VERSION = 1;

  private static final List<String> TABLES =
      List.of(
          "CREATE TABLE identity (id TEXT NOT NULL)",
          "CREATE TABLE nodes (position INTEGER PRIMARY KEY, name TEXT NOT NULL, host TEXT NOT NULL, port INTEGER NOT NULL)",
          "CREATE TABLE arrays (name TEXT PRIMARY KEY, schema TEXT NOT NULL, placement TEXT NOT NULL)",
          "CREATE TABLE pieces (array_name TEXT NOT NULL, node TEXT NOT NULL, segment TEXT NOT NULL,"
              + " batch INTEGER NOT NULL, chunk BLOB NOT NULL, cells INTEGER NOT NULL,"
              + " bytes INTEGER NOT NULL, lowest BLOB NOT NULL, highest BLOB NOT NULL)",
          "CREATE INDEX pieces_by_array ON pieces (array_name)");

  private interface Work {
    void run() throws SQLException;
  }

  private interface RowReader<T> {
    T read(ResultSet row) throws SQLException, IOException;
  }

  private final Path file;
  private final Connection sqlite;
  private final String databaseId;
  private volatile Snapshot snapshot;

  public Catalog(Path file) {
    this.file = file;
    try {
      sqlite = new org.sqlite.SQLiteConfig().createConnection("jdbc:sqlite:" + file.toUri());
    } catch (SQLException e) {
      throw failure(e);
    }
    try {
      prepare();
      databaseId =
          Iterables.getOnlyElement(query("SELECT id FROM identity", row -> row.getString(1)));
      snapshot = load();
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  public String databaseId() {
    return databaseId;
  }

  public Snapshot snapshot() {
    return snapshot;
  }

  /** The database's nodes; an embedded one has port 0. Empty until {@link #saveNodes}. */
  public synchronized List<NodeAddress> nodes() {
    return query(
        "SELECT name, host, port FROM nodes ORDER BY position",
        row -> new NodeAddress(row.getString(1), row.getString(2), row.getInt(3)));
  }

  public synchronized void saveNodes(List<NodeAddress> nodes) {
    transaction(
        () -> {
          update("DELETE FROM nodes");
          for (NodeAddress node : nodes) {
            update(
                "INSERT INTO nodes (name, host, port) VALUES (?, ?, ?)",
                node.name(),
                node.host(),
                node.port());
          }
        });
  }

  public synchronized void commit(Change change) {
    Snapshot next = snapshot.after(change);
    StoredArray old = snapshot.find(change.name());
    transaction(
        () -> {
          if (change instanceof Change.Append append) {
            insertPieces(requireNonNull(old).schema().name(), append.pieces());
            return;
          }
          if (old != null) {
            update("DELETE FROM pieces WHERE array_name = ?", old.schema().name());
            update("DELETE FROM arrays WHERE name = ?", old.schema().name());
          }
          if (change instanceof Change.Put put) {
            update(
                "INSERT INTO arrays VALUES (?, ?, ?)",
                put.name(),
                Json.write(put.array().schema()),
                Json.write(put.array().placement()));
            insertPieces(put.name(), put.array().pieces());
          }
        });
    snapshot = next;
  }

  @Override
  public synchronized void close() {
    try {
      sqlite.close();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private void prepare() {
    int version = query("PRAGMA user_version", row -> row.getInt(1)).get(0);
    if (version > FORMAT_VERSION) {
      throw SkewerException.of(
          SqlState.NOT_SUPPORTED,
          "%s has format version %d, and this release of Skewer reads up to %d",
          file,
          version,
          FORMAT_VERSION);
    }
    query("PRAGMA journal_mode = WAL", row -> row.getString(1));
    query("PRAGMA synchronous = FULL", row -> row.getString(1));
    if (version == 0) {
      transaction(
          () -> {
            for (String table : TABLES) {
              update(table);
            }
            update("INSERT INTO identity VALUES (?)", UUID.randomUUID().toString());
            update("PRAGMA user_version = " + FORMAT_VERSION);
          });
    }
  }

  private Snapshot load() {
    ListMultimap<String, Piece> pieces =
        ImmutableListMultimap.copyOf(
            query(
                "SELECT * FROM pieces ORDER BY rowid",
                row ->
                    Map.entry(
                        row.getString(1),
                        new Piece(
                            row.getString(2).intern(),
                            row.getString(3).intern(),
                            row.getInt(4),
                            longs(row.getBytes(5)),
                            row.getInt(6),
                            row.getLong(7),
                            longs(row.getBytes(8)),
                            longs(row.getBytes(9))))));
    List<StoredArray> arrays =
        query(
            "SELECT * FROM arrays",
            row ->
                new StoredArray(
                    Json.read(row.getString(2), ArraySchema.class),
                    Json.read(row.getString(3), Placement.class),
                    pieces.get(row.getString(1))));
    return Snapshot.of(0, Maps.uniqueIndex(arrays, array -> array.schema().name()));
  }

  private void insertPieces(String array, List<Piece> pieces) throws SQLException {
    try (PreparedStatement insert =
        sqlite.prepareStatement("INSERT INTO pieces VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)")) {
      for (Piece piece : pieces) {
        execute(
            insert,
            array,
            piece.node(),
            piece.segment(),
            piece.batch(),
            blob(piece.chunk()),
            piece.cells(),
            piece.bytes(),
            blob(piece.lowest()),
            blob(piece.highest()));
      }
    }
  }

  private void transaction(Work work) {
    try {
      update("BEGIN IMMEDIATE");
      try {
        work.run();
        update("COMMIT");
      } catch (SQLException | RuntimeException e) {
        try {
          update("ROLLBACK");
        } catch (SQLException alreadyRolledBack) {
          e.addSuppressed(alreadyRolledBack);
        }
        throw e;
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private void update(String sql, Object... values) throws SQLException {
    try (PreparedStatement statement = sqlite.prepareStatement(sql)) {
      execute(statement, values);
    }
  }

  private static void execute(PreparedStatement statement, Object... values) throws SQLException {
    for (int i = 0; i < values.length; i++) {
      statement.setObject(i + 1, values[i]);
    }
    statement.executeUpdate();
  }

  private <T> List<T> query(String sql, RowReader<T> reader) {
    List<T> results = new ArrayList<>();
    try (PreparedStatement statement = sqlite.prepareStatement(sql)) {
      ResultSet rows = statement.execute() ? statement.getResultSet() : null;
      while (rows != null && rows.next()) {
        results.add(reader.read(rows));
      }
      return results;
    } catch (SQLException | IOException e) {
      throw failure(e);
    }
  }

  private SkewerException failure(Exception cause) {
    return new SkewerException(
        SqlState.IO, "cannot use the catalog " + file + ": " + cause.getMessage(), cause);
  }

  private static byte[] blob(long[] values) {
    ByteBuffer bytes = ByteBuffer.allocate(Long.BYTES * values.length);
    bytes.asLongBuffer().put(values);
    return bytes.array();
  }

  private static long[] longs(byte[] blob) {
    long[] values = new long[blob.length / Long.BYTES];
    ByteBuffer.wrap(blob).asLongBuffer().get(values);
    return values;
  }
}
