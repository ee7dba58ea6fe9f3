package dev.skewer.adapter.catalog;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashBasedTable;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import com.google.common.collect.Table;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.array.ColumnSummary;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.array.Placement;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Json;
import dev.skewer.node.protocol.NodeAddress;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The SQLite file. It is read once, when the database opens; after that each change is one
 * transaction, and queries read the {@link Snapshot} in memory.
 */
public final class Catalog implements AutoCloseable {
  /** Stamped in as SQLite's {@code user_version}. */
  public static final int FORMAT_VERSION = 2;

  private static final List<String> TABLES =
      List.of(
          "CREATE TABLE identity (id TEXT NOT NULL)",
          "CREATE TABLE nodes (position INTEGER PRIMARY KEY, name TEXT NOT NULL, host TEXT NOT NULL, port INTEGER NOT NULL)",
          "CREATE TABLE entries (kind TEXT NOT NULL, name TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (kind, name))",
          "CREATE TABLE schemas (name TEXT PRIMARY KEY)",
          "CREATE TABLE views (name TEXT PRIMARY KEY, view TEXT NOT NULL)",
          "CREATE TABLE arrays (name TEXT PRIMARY KEY, schema TEXT NOT NULL, placement TEXT NOT NULL)",
          "CREATE TABLE segments (segment TEXT PRIMARY KEY, array_name TEXT NOT NULL, summaries TEXT NOT NULL, holders TEXT NOT NULL)",
          "CREATE TABLE pieces (array_name TEXT NOT NULL, segment TEXT NOT NULL,"
              + " batch INTEGER NOT NULL, chunk BLOB NOT NULL, cells INTEGER NOT NULL,"
              + " bytes INTEGER NOT NULL, lowest BLOB NOT NULL, highest BLOB NOT NULL)",
          "CREATE INDEX pieces_by_place ON pieces (array_name, segment, batch)");

  private final Sqlite sqlite;
  private final String databaseId;
  private volatile Snapshot snapshot;

  /** The nodes, while there is no file to hold them. */
  private List<NodeAddress> unsavedNodes = List.of();

  /** Whether the last commit failed, and so may or may not be found on disk after a crash. */
  private boolean inDoubt;

  private Catalog(Path file, String newId) {
    databaseId = newId;
    snapshot = Snapshot.of(0, ImmutableMap.of(), ImmutableMap.of(), List.of());
    sqlite =
        new Sqlite(
            file,
            () -> {
              prepare(file, newId);
              saveNodes(unsavedNodes);
            });
  }

  /**
   * The catalog of a new database that ends with its process. Starting SQLite takes a tenth of a
   * second, which a query of files need not pay, so the file is made when something is first
   * stored.
   */
  public static Catalog temporary(Path file) {
    return new Catalog(file, UUID.randomUUID().toString());
  }

  public Catalog(Path file) {
    sqlite = new Sqlite(file, () -> prepare(file, UUID.randomUUID().toString()));
    try {
      databaseId =
          Iterables.getOnlyElement(
              sqlite.query("SELECT id FROM identity", row -> row.getString(1)));
      snapshot = load(0);
      // The connections that had these tables are gone.
      snapshot.temporarySchemas().forEach(schema -> commit(new Change.DropSchema(schema)));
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
    if (!sqlite.isOpen()) {
      return unsavedNodes;
    }
    return sqlite.query(
        "SELECT name, host, port FROM nodes ORDER BY position",
        row -> new NodeAddress(row.getString(1), row.getString(2), row.getInt(3)));
  }

  public synchronized void saveNodes(List<NodeAddress> nodes) {
    if (!sqlite.isOpen()) {
      unsavedNodes = List.copyOf(nodes);
      return;
    }
    sqlite.transaction(
        () -> {
          sqlite.update("DELETE FROM nodes");
          sqlite.updateEach(
              "INSERT INTO nodes (name, host, port) VALUES (?, ?, ?)",
              nodes,
              node -> List.of(node.name(), node.host(), node.port()));
        });
  }

  /** What others have left in the catalog under this kind, by name. */
  public synchronized Map<String, String> entries(String kind) {
    if (!sqlite.isOpen()) {
      return ImmutableMap.of();
    }
    return sqlite
        .query(
            "SELECT kind, name, value FROM entries ORDER BY name",
            row -> List.of(row.getString(1), row.getString(2), row.getString(3)))
        .stream()
        .filter(row -> row.get(0).equals(kind))
        .collect(ImmutableMap.toImmutableMap(row -> row.get(1), row -> row.get(2)));
  }

  /** A null value removes the entry. */
  public synchronized void saveEntry(String kind, String name, @Nullable String value) {
    if (value == null) {
      sqlite.update("DELETE FROM entries WHERE kind = ? AND name = ?", kind, name);
    } else {
      sqlite.update("INSERT OR REPLACE INTO entries VALUES (?, ?, ?)", kind, name, value);
    }
  }

  /** Returns the segments that the change leaves unused. */
  @CanIgnoreReturnValue
  public synchronized Set<String> commit(Change change) {
    Snapshot next = snapshot.after(change);
    Set<String> unused =
        change instanceof Change.Write write && write.removed().isEmpty()
            ? Set.of()
            : Sets.difference(snapshot.segments(), next.segments()).immutableCopy();
    inDoubt = true;
    sqlite.transaction(
        () -> {
          snapshot.displacedBy(change).forEach(this::remove);
          sqlite.updateEach("DELETE FROM segments WHERE segment = ?", unused, List::of);
          apply(change);
        });
    inDoubt = false;
    snapshot = next;
    return unused;
  }

  /** Makes sure that a commit which failed is not on disk, by writing an empty one in its place. */
  public synchronized void settle() {
    if (inDoubt) {
      sqlite.transaction(() -> sqlite.update("PRAGMA user_version = " + FORMAT_VERSION));
      inDoubt = false;
    }
  }

  /** Writes the catalog to an empty file, and runs {@code meanwhile} before any other commit. */
  public synchronized <T> T copyTo(Path file, Supplier<T> meanwhile) {
    sqlite.update("VACUUM INTO ?", file.toAbsolutePath().toString());
    return meanwhile.get();
  }

  /** Takes over, in one commit, all that another catalog holds but its identity and its nodes. */
  public synchronized void adopt(Path file) {
    sqlite.update("ATTACH DATABASE ? AS other", file.toAbsolutePath().toString());
    try {
      List<String> tables =
          sqlite.query(
              "SELECT name FROM main.sqlite_master WHERE type = 'table' AND name NOT IN ('identity', 'nodes')",
              row -> row.getString(1));
      inDoubt = true;
      String copy = "INSERT OR REPLACE INTO main.$table SELECT * FROM other.$table ORDER BY rowid";
      sqlite.transaction(
          () -> tables.forEach(table -> sqlite.update(copy.replace("$table", table))));
      inDoubt = false;
      snapshot = load(snapshot.version() + 1);
    } finally {
      sqlite.update("DETACH DATABASE other");
    }
  }

  @Override
  public synchronized void close() {
    sqlite.close();
  }

  private void remove(String name) {
    StoredArray array = snapshot.find(name);
    View view = snapshot.views().get(name);
    if (array != null) {
      sqlite.update("DELETE FROM pieces WHERE array_name = ?", array.schema().name());
      sqlite.update("DELETE FROM arrays WHERE name = ?", array.schema().name());
    } else if (view != null) {
      sqlite.update("DELETE FROM views WHERE name = ?", view.name());
    }
  }

  private void apply(Change change) {
    if (change instanceof Change.Put put) {
      StoredArray array = put.array();
      sqlite.update(
          "INSERT INTO arrays VALUES (?, ?, ?)",
          array.schema().name(),
          Json.write(array.schema()),
          Json.write(array.placement()));
      insert(
          array.schema().name(),
          new Written(array.pieces(), array.statistics().summaries(), array.holders()));
    } else if (change instanceof Change.Write write) {
      String name = snapshot.get(write.name()).schema().name();
      sqlite.updateEach(
          "DELETE FROM pieces WHERE array_name = ? AND segment = ? AND batch = ?",
          write.removed(),
          piece -> List.of(name, piece.segment(), piece.batch()));
      insert(name, write.added());
    } else if (change instanceof Change.Place place) {
      sqlite.update(
          "UPDATE arrays SET placement = ? WHERE name = ?",
          Json.write(place.placement()),
          snapshot.get(place.name()).schema().name());
      sqlite.updateEach(
          "UPDATE segments SET holders = ? WHERE segment = ?",
          place.holders().entrySet(),
          segment -> List.of(Json.write(segment.getValue()), segment.getKey()));
    } else if (change instanceof Change.Redefine redefine) {
      String name = redefine.schema().name();
      sqlite.update(
          "UPDATE arrays SET name = ?, schema = ? WHERE name = ?",
          name,
          Json.write(redefine.schema()),
          redefine.name());
      sqlite.update(
          "UPDATE segments SET array_name = ? WHERE array_name = ?", name, redefine.name());
      sqlite.update("UPDATE pieces SET array_name = ? WHERE array_name = ?", name, redefine.name());
    } else if (change instanceof Change.PutView put) {
      sqlite.update("INSERT INTO views VALUES (?, ?)", put.view().name(), Json.write(put.view()));
    } else if (change instanceof Change.PutSchema put) {
      sqlite.update("INSERT INTO schemas VALUES (?)", put.name());
    } else if (change instanceof Change.DropSchema drop) {
      sqlite.update("DELETE FROM schemas WHERE name = ?", drop.name());
    }
  }

  private void insert(String array, Written written) {
    sqlite.updateEach(
        "INSERT INTO segments VALUES (?, ?, ?, ?)",
        written.summaries().entrySet(),
        segment ->
            List.of(
                segment.getKey(),
                array,
                Json.write(segment.getValue()),
                Json.write(requireNonNull(written.holders().get(segment.getKey())))));
    sqlite.updateEach(
        "INSERT INTO pieces VALUES ( ?, ?, ?, ?, ?, ?, ?, ?)",
        written.pieces(),
        piece ->
            List.of(
                array,
                piece.segment(),
                piece.batch(),
                blob(piece.chunk()),
                piece.cells(),
                piece.bytes(),
                blob(piece.lowest()),
                blob(piece.highest())));
  }

  /** A file that is new gets {@code newId}. */
  private void prepare(Path file, String newId) {
    int version = sqlite.query("PRAGMA user_version", row -> row.getInt(1)).get(0);
    if (version > FORMAT_VERSION) {
      throw SqlState.NOT_SUPPORTED.error(
          "%s has format version %d, and this release of Skewer reads up to %d",
          file, version, FORMAT_VERSION);
    }
    sqlite.query("PRAGMA journal_mode = WAL", row -> row.getString(1));
    sqlite.query("PRAGMA synchronous = FULL", row -> row.getString(1));
    if (version == 0) {
      sqlite.transaction(
          () -> {
            TABLES.forEach(sqlite::update);
            sqlite.update("INSERT INTO identity VALUES (?)", newId);
            sqlite.update("PRAGMA user_version = " + FORMAT_VERSION);
          });
    } else if (version < FORMAT_VERSION) {
      // Version 2 only adds members to the JSON, which read as empty where they are missing. The
      // new stamp keeps out the releases that would not know them.
      sqlite.transaction(() -> sqlite.update("PRAGMA user_version = " + FORMAT_VERSION));
    }
  }

  private Snapshot load(long version) {
    Map<String, List<String>> holders = new HashMap<>();
    Table<String, String, List<ColumnSummary>> summaries = HashBasedTable.create();
    sqlite.forEach(
        "SELECT * FROM segments",
        row -> {
          String segment = row.getString(1);
          ColumnSummary[] columns = Json.read(row.getString(3), ColumnSummary[].class);
          summaries.put(row.getString(2), segment, List.of(columns));
          holders.put(segment, List.of(Json.read(row.getString("holders"), String[].class)));
        });
    ListMultimap<String, Piece> pieces = ArrayListMultimap.create();
    sqlite.forEach(
        "SELECT * FROM pieces ORDER BY rowid",
        row -> pieces.put(row.getString(1), piece(row, holders)));
    Map<String, StoredArray> arrays = new LinkedHashMap<>();
    sqlite.forEach(
        "SELECT * FROM arrays",
        row -> {
          Map<String, List<ColumnSummary>> segments =
              ImmutableMap.copyOf(summaries.row(row.getString(1)));
          Written written =
              new Written(
                  List.copyOf(pieces.get(row.getString(1))),
                  segments,
                  Maps.toMap(segments.keySet(), segment -> requireNonNull(holders.get(segment))));
          ArraySchema schema = Json.read(row.getString(2), ArraySchema.class);
          Placement placement = Json.read(row.getString(3), Placement.class);
          arrays.put(schema.name(), StoredArray.of(schema, placement, written));
        });
    List<View> views =
        sqlite.query("SELECT view FROM views", row -> Json.read(row.getString(1), View.class));
    List<String> schemas = sqlite.query("SELECT name FROM schemas", row -> row.getString(1));
    return Snapshot.of(
        version, ImmutableMap.copyOf(arrays), Maps.uniqueIndex(views, View::name), schemas);
  }

  private static Piece piece(ResultSet row, Map<String, List<String>> holders) throws SQLException {
    String segment = row.getString(2).intern();
    return new Piece(
        requireNonNull(holders.get(segment)).get(0),
        segment,
        row.getInt(3),
        longs(row.getBytes(4)),
        row.getInt(5),
        row.getLong(6),
        longs(row.getBytes(7)),
        longs(row.getBytes(8)));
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

  /** The entries of one kind as records. {@code noun} says what they describe, for an error. */
  public <T> Map<String, T> entries(String kind, Class<T> type, String noun) {
    Map<String, T> read = new LinkedHashMap<>();
    for (Map.Entry<String, String> entry : entries(kind).entrySet()) {
      try {
        read.put(entry.getKey(), Json.read(entry.getValue(), type));
      } catch (IOException e) {
        throw SkewerException.io("read what the catalog says of " + noun + " " + entry.getKey(), e);
      }
    }
    return read;
  }
}
