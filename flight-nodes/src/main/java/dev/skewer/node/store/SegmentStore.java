package dev.skewer.node.store;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Operator;
import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The folder in which a node keeps its segments, all of which belong to one database. */
public final class SegmentStore implements AutoCloseable {
  private static final String SUFFIX = ".arrow";
  private static final Pattern SEGMENT_NAME = Pattern.compile("[\\w-]+");
  private static final int CACHED_FOOTERS = 4096;

  /** Follows the owner's id in its file if the database ends with its process. */
  private static final String TEMPORARY = " temporary";

  private final String node;
  private final Path folder;
  private final Path ownerFile;
  private final ColumnCache cache;
  private final FolderLock lock;
  private final LoadingCache<String, SegmentReader> readers;
  private final AtomicLong spilled = new AtomicLong();
  private volatile String owner = "";

  public SegmentStore(String node, Path directory, ColumnCache cache) {
    this.node = node;
    this.folder = directory.resolve("segments");
    this.ownerFile = directory.resolve("database");
    this.cache = cache;
    this.readers =
        CacheBuilder.newBuilder()
            .maximumSize(CACHED_FOOTERS)
            .build(CacheLoader.from(segment -> new SegmentReader(node, path(segment))));
    this.lock = new FolderLock(directory, "node folder");
    try {
      Files.createDirectories(folder);
      syncFolder(directory);
      // A crash can fall between the making of a spill file and the removal of its name.
      try (DirectoryStream<Path> spills = Files.newDirectoryStream(folder, "spill-*")) {
        for (Path spill : spills) {
          Files.delete(spill);
        }
      }
      owner = Files.exists(ownerFile) ? Files.readString(ownerFile).strip() : "";
    } catch (IOException e) {
      lock.close();
      throw SkewerException.io("open " + directory, e);
    }
  }

  /** Gives the folder to a database, unless another still has it. */
  public synchronized void claim(String database, boolean temporary) {
    if (!isOwnedBy(database)
        && (owner.isEmpty() || owner.endsWith(TEMPORARY))
        && segments().isEmpty()) {
      setOwner(database + (temporary ? TEMPORARY : ""));
    }
    checkOwner(database);
  }

  /** Empties the folder, and leaves it to any database. */
  public synchronized void abandon() {
    delete(segments());
    setOwner("");
  }

  private void setOwner(String next) {
    try {
      writeDurably(ownerFile, next);
    } catch (IOException e) {
      throw SkewerException.io("write " + ownerFile, e);
    }
    owner = next;
  }

  /** Replaces a small file so that a crash leaves the old text or the new. */
  public static void writeDurably(Path file, String text) throws IOException {
    Path draft = file.resolveSibling(file.getFileName() + ".new");
    Files.writeString(
        draft,
        text,
        StandardOpenOption.CREATE,
        StandardOpenOption.TRUNCATE_EXISTING,
        StandardOpenOption.SYNC);
    Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    syncFolder(requireNonNull(file.toAbsolutePath().getParent()));
  }

  private boolean isOwnedBy(String database) {
    return owner.equals(database) || owner.equals(database + TEMPORARY);
  }

  public String node() {
    return node;
  }

  /** What running queries have spilled. */
  public long spilledBytes() {
    return spilled.get();
  }

  public void checkOwner(String database) {
    if (!isOwnedBy(database)) {
      throw SqlState.IN_USE.error(
          "node %s, in %s, belongs to another database; start it on the right folder, or on an empty one for a new database",
          node, folder.getParent());
    }
  }

  /** The piece as a batch whose columns are read when first used. */
  public Batch read(Operator.PieceRef piece, List<Integer> columns, List<ColumnType> types) {
    return new Batch(
        piece.cells(), columns.size(), index -> read(piece, columns.get(index), types.get(index)));
  }

  public SegmentWriter create(String segment, List<Field> fields) {
    return new SegmentWriter(path(segment), node, segment, fields);
  }

  public SpillSpace newSpillSpace() {
    return new SpillSpace(folder, spilled);
  }

  void forget(Set<String> segments) {
    readers.invalidateAll(segments);
    cache.forget(segments);
  }

  public void delete(Set<String> segments) {
    forget(segments);
    for (String segment : segments) {
      try {
        Files.deleteIfExists(path(segment));
      } catch (IOException e) {
        throw SkewerException.io("delete " + path(segment), e);
      }
    }
  }

  public Set<String> segments() {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .map(file -> String.valueOf(file.getFileName()))
          .filter(name -> name.endsWith(SUFFIX))
          .map(name -> name.substring(0, name.length() - SUFFIX.length()))
          .filter(SEGMENT_NAME.asMatchPredicate())
          .collect(Collectors.toSet());
    } catch (IOException e) {
      throw SkewerException.io("list " + folder, e);
    }
  }

  @Override
  public void close() {
    lock.close();
  }

  /**
   * Makes the folder's list of files durable. Windows cannot open a folder, and needs no such step.
   */
  public static void syncFolder(Path folder) throws IOException {
    if (File.separatorChar == '/') {
      try (FileChannel channel = FileChannel.open(folder)) {
        channel.force(true);
      }
    }
  }

  Path path(String segment) {
    Preconditions.checkArgument(SEGMENT_NAME.matcher(segment).matches(), "bad segment name");
    return folder.resolve(segment + SUFFIX);
  }

  private Column read(Operator.PieceRef piece, int column, ColumnType type) {
    if (column == Operator.PieceRef.TAG_COLUMN) {
      return Values.repeat(ColumnType.BIGINT, piece.tag(), piece.cells());
    }
    return cache.get(
        new ColumnCache.Key(piece.segment(), piece.batch(), column),
        () ->
            readers.getUnchecked(piece.segment()).read(piece.batch(), column, type, piece.cells()));
  }
}
