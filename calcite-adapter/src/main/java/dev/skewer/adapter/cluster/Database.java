package dev.skewer.adapter.cluster;

import com.google.common.base.Preconditions;
import com.google.common.collect.Lists;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.skewer.adapter.attached.connector.Engines;
import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.cluster.membership.Cluster;
import dev.skewer.adapter.cluster.membership.Heartbeat;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.cluster.membership.Sweeper;
import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.adapter.cluster.monitor.History;
import dev.skewer.costmodel.assign.TimefoldSearch;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.write.Draft;
import dev.skewer.node.runtime.Limit;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.store.FolderLock;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * An open database, shared by all connections of this process to its folder.
 *
 * <p>Writers take turns. Readers never wait: each pins a snapshot, and the segments of a dropped
 * array are deleted only when no pinned snapshot has them.
 */
public final class Database implements AutoCloseable {
  private static final Map<Path, Database> OPEN = new HashMap<>();

  /** The working copy of a catalog that is being restored. */
  private static final String DRAFT = "restoring.sqlite";

  private static final String TEMPORARY_PREFIX = "skewer-";

  /** How long closing waits for a cancelled writer to clear up after itself. */
  private static final Duration GRACE = Duration.ofSeconds(10);

  /** A snapshot whose segments stay until this is closed. */
  public final class Pin implements AutoCloseable {
    // In this order, so that the roster has every node that the snapshot names: one is added
    // before it holds anything, and one that was drained meanwhile makes pin() try again.
    private final Snapshot snapshot = catalog.snapshot();
    private final Roster roster = cluster.roster();

    private Pin() {}

    /** With each piece on a node of the roster that can read it, where there is one. */
    public Snapshot snapshot() {
      return roster.route(snapshot);
    }

    public Roster roster() {
      return roster;
    }

    @Override
    public void close() {
      synchronized (pins) {
        pins.remove(this);
      }
      tidy();
    }
  }

  private final Path directory;
  private final boolean temporary;
  private final FolderLock lock;
  private final Catalog catalog;
  private final Cluster cluster;
  private final Sweeper sweeper;
  private final Heartbeat heartbeat;
  private final Admission admission;
  private final Engines engines;
  private final ReentrantLock writer = new ReentrantLock(true);
  private long rowCommits;
  private final Set<Pin> pins = new HashSet<>();

  /** The versions that let segments go, which older snapshots may still be reading. */
  private final NavigableSet<Long> dropped = new TreeSet<>();

  private final History history = new History();
  private int users = 1;
  private volatile boolean closed;

  /** Opens the database, or shares it if it is open already. Each call needs its own close. */
  public static Database open(Target target) {
    Limit.checkAll();
    Path directory = folderOf(target);
    synchronized (OPEN) {
      Database shared = OPEN.get(directory);
      if (shared != null) {
        if (target.embeddedNodes() > 0
            && target.embeddedNodes() != shared.cluster.roster().members().size()) {
          throw SqlState.BAD_ARGUMENT.error(
              "database %s is already open on %d nodes",
              directory, shared.cluster.roster().members().size());
        }
        shared.users++;
        return shared;
      }
      try {
        Database database = new Database(target, directory);
        OPEN.put(directory, database);
        return database;
      } catch (RuntimeException e) {
        if (target.directory() == null) {
          deleteFolder(directory);
        }
        throw e;
      }
    }
  }

  static {
    // An interrupted process would otherwise leave its temporary databases behind.
    Runtime.getRuntime().addShutdownHook(new Thread(Database::discardTemporary));
  }

  private Database(Target target, Path directory) {
    this.directory = directory;
    this.temporary = target.directory() == null;
    Deque<Runnable> undo = new ArrayDeque<>();
    try {
      lock = new FolderLock(directory, "database");
      undo.push(lock::close);
      sweepLeftovers();
      Path file = directory.resolve("catalog.sqlite");
      catalog = temporary ? Catalog.temporary(file) : new Catalog(file);
      undo.push(catalog::close);
      engines = new Engines(catalog);
      cluster = new Cluster(target, directory, catalog, MemoryBudget.ofHeap());
    } catch (RuntimeException e) {
      undo.forEach(Runnable::run);
      throw e;
    }
    admission = new Admission(cluster);
    sweeper = new Sweeper(cluster, catalog);
    deleteDrafts();
    tidy();
    heartbeat = new Heartbeat(cluster, sweeper, this::tidy);
    if (cluster.roster().members().size() > 1) {
      Threads.background(TimefoldSearch::warmUp);
    }
  }

  public Cluster cluster() {
    return cluster;
  }

  public Admission admission() {
    return admission;
  }

  /** Finds out now whether any node has been lost. */
  public void checkNodes(QueryContext statement) {
    heartbeat.checkNow(statement);
  }

  public Engines engines() {
    return engines;
  }

  public History history() {
    return history;
  }

  public Pin pin() {
    synchronized (pins) {
      Pin pin = new Pin();
      while (pin.snapshot.version() != catalog.snapshot().version()) {
        pin = new Pin();
      }
      pins.add(pin);
      return pin;
    }
  }

  /** Runs {@code work} as the only writer, on the latest snapshot. */
  public <T> T write(QueryContext statement, Function<Snapshot, T> work) {
    while (!Uninterruptibles.tryLockUninterruptibly(writer, Duration.ofMillis(50))) {
      statement.check();
    }
    try {
      statement.check();
      return work.apply(catalog.snapshot());
    } finally {
      tidyAndUnlock();
    }
  }

  /** The snapshot after the last commit; only for the writer, whom nothing can overtake. */
  public Snapshot latest() {
    Preconditions.checkState(writer.isHeldByCurrentThread());
    return catalog.snapshot();
  }

  /** Makes a change durable and visible; only from within {@link #write}. */
  public void commit(Change change) {
    Preconditions.checkState(writer.isHeldByCurrentThread());
    Set<String> unused;
    try {
      unused = catalog.commit(change);
    } catch (RuntimeException | Error e) {
      noteLitter();
      throw e;
    }
    if (!(change instanceof Change.Place)) {
      rowCommits++;
    }
    if (!unused.isEmpty() || change instanceof Change.Place) {
      synchronized (pins) {
        dropped.add(catalog.snapshot().version());
      }
    }
  }

  /**
   * Drops a connection's temporary tables. If that fails, they go when the database is next opened.
   */
  public void dropTemporary(String schema) {
    try (QueryContext dropping = QueryContext.onCoordinator(cluster.coordinatorMemory())) {
      dropping.cancelAfter(GRACE);
      write(
          dropping,
          snapshot -> {
            commit(new Change.DropSchema(schema));
            return schema;
          });
    } catch (SkewerException e) {
      Log.warning("temporary tables were not dropped: " + e.getMessage());
    }
  }

  /** Counts the commits that did more than place copies; only for the writer. */
  public long rowCommits() {
    return rowCommits;
  }

  /** Says that the nodes may hold segments which no commit names. */
  public void noteLitter() {
    sweeper.requestTwice();
  }

  /** Writes the catalog to an empty file, and pins the very snapshot that it wrote. */
  public Pin copyCatalog(Path file) {
    return catalog.copyTo(file, this::pin);
  }

  /**
   * Commits all that a copy of a catalog holds, once {@code sender} has put each array on the
   * nodes.
   */
  public void adopt(Path copy, Function<StoredArray, Change.Place> sender) {
    Preconditions.checkState(writer.isHeldByCurrentThread());
    Path draft = directory.resolve(DRAFT);
    try {
      MoreFiles.asByteSource(copy).copyTo(MoreFiles.asByteSink(draft));
      try (Catalog saved = new Catalog(draft)) {
        if (saved.nodes().isEmpty()) {
          throw SqlState.DAMAGED.error("%s is damaged", copy);
        }
        saved.snapshot().arrays().values().forEach(array -> saved.commit(sender.apply(array)));
      } catch (SkewerException e) {
        throw new SkewerException(
            e.state(), e.getMessage().replace(draft.toString(), copy.toString()), e);
      }
      catalog.adopt(draft);
      rowCommits++;
      engines.load();
    } catch (IOException e) {
      throw SkewerException.io("copy " + copy, e);
    } finally {
      deleteDrafts();
    }
  }

  private void deleteDrafts() {
    Stream.of("", "-wal", "-shm", "-journal")
        .forEach(suffix -> directory.resolve(DRAFT + suffix).toFile().delete());
  }

  /** Frees what nobody needs any more. If a writer is at work, it does so when it ends. */
  private void tidy() {
    if (hasChores() && !writer.isHeldByCurrentThread() && writer.tryLock()) {
      tidyAndUnlock();
    }
  }

  private boolean hasChores() {
    synchronized (pins) {
      Set<Long> unread =
          dropped.headSet(
              pins.stream().mapToLong(pin -> pin.snapshot.version()).min().orElse(Long.MAX_VALUE),
              true);
      if (!unread.isEmpty()) {
        unread.clear();
        sweeper.request();
      }
    }
    return !closed && (sweeper.isDue() || !cluster.leaving().isEmpty());
  }

  private void tidyAndUnlock() {
    try {
      if (hasChores()) {
        sweeper.sweep(() -> Lists.transform(pins(), pin -> pin.snapshot));
        cluster.leaving().stream()
            .filter(member -> pins().stream().noneMatch(pin -> pin.roster.all().contains(member)))
            .forEach(cluster::dismiss);
      }
    } finally {
      writer.unlock();
    }
  }

  private List<Pin> pins() {
    synchronized (pins) {
      return List.copyOf(pins);
    }
  }

  @Override
  public void close() {
    synchronized (OPEN) {
      if (--users > 0) {
        return;
      }
      OPEN.remove(directory);
      boolean idle = Uninterruptibles.tryLockUninterruptibly(writer, GRACE);
      closed = true;
      try (lock;
          catalog;
          engines;
          cluster;
          heartbeat) {
        if (temporary) {
          cluster.detachAll();
        }
      } finally {
        if (idle) {
          writer.unlock();
        }
      }
      if (temporary) {
        deleteFolder(directory);
      }
    }
  }

  private void discard() {
    closed = true;
    heartbeat.close();
    cluster.detachAll();
    deleteFolder(directory);
  }

  /** Deletes what killed processes left: their temporary databases, and their unfinished output. */
  private void sweepLeftovers() {
    Draft.sweepNoted(directory);
    Path temporaries = Path.of(System.getProperty("java.io.tmpdir"));
    try (DirectoryStream<Path> others =
        Files.newDirectoryStream(temporaries, TEMPORARY_PREFIX + "[0-9]*")) {
      if (temporary) {
        lock.markDisposable();
      }
      others.forEach(other -> FolderLock.sweep(other, () -> Draft.sweepNoted(other)));
    } catch (IOException | DirectoryIteratorException e) {
      Log.event(() -> temporaries + " was not swept: " + e.getMessage());
    }
  }

  private static Path folderOf(Target target) {
    try {
      return (target.directory() == null
              ? Files.createTempDirectory(TEMPORARY_PREFIX)
              : Files.createDirectories(target.directory()))
          .toRealPath();
    } catch (IOException e) {
      throw SkewerException.io(
          "open database "
              + (target.directory() == null ? "in the temporary folder" : target.directory()),
          e);
    }
  }

  private static void deleteFolder(Path directory) {
    try {
      MoreFiles.deleteRecursively(directory, RecursiveDeleteOption.ALLOW_INSECURE);
    } catch (IOException e) {
      // Another process may be sweeping it, and if not, a later one will.
      Log.event(() -> SkewerException.io("delete " + directory, e).getMessage());
    }
  }

  private static void discardTemporary() {
    synchronized (OPEN) {
      OPEN.values().stream().filter(database -> database.temporary).forEach(Database::discard);
    }
  }
}
