package dev.skewer.adapter.cluster;

import com.google.common.base.Preconditions;
import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.adapter.catalog.Change;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.engine.Engines;
import dev.skewer.costmodel.assign.TimefoldSearch;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.plan.Command;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import dev.skewer.node.store.FolderLock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import org.slf4j.LoggerFactory;

/**
 * An open database, shared by all connections of this process to its folder.
 *
 * <p>Writers take turns. Readers never wait: each pins a snapshot, and the segments of a dropped
 * array are deleted only when no pinned snapshot has them.
 */
public final class Database implements AutoCloseable {
  private static final Map<Path, Database> OPEN = new HashMap<>();

  /** A snapshot whose segments stay until this is closed. */
  public final class Pin implements AutoCloseable {
    private final Snapshot snapshot = catalog.snapshot();

    private Pin() {}

    public Snapshot snapshot() {
      return snapshot;
    }

    @Override
    public void close() {
      synchronized (pins) {
        pins.remove(this);
      }
      deleteUnneeded();
    }
  }

  private final Path directory;
  private final boolean temporary;
  private final FolderLock lock;
  private final Catalog catalog;
  private final Cluster cluster;
  private final Calibration calibration;
  private final Engines engines;
  private final ReentrantLock writer = new ReentrantLock(true);
  private final Set<Pin> pins = new HashSet<>();

  /** Segments by the first version that lacks them. */
  private final NavigableMap<Long, Set<String>> dropped = new TreeMap<>();

  private final History history = new History();
  private int users = 1;

  /** Opens the database, or shares it if it is open already. Each call needs its own close. */
  public static Database open(Target target) {
    Path directory = folderOf(target);
    synchronized (OPEN) {
      Database shared = OPEN.get(directory);
      if (shared != null) {
        if (target.embeddedNodes() > 0 && target.embeddedNodes() != shared.cluster.nodes().size()) {
          throw SkewerException.of(
              SqlState.BAD_ARGUMENT,
              "database %s is already open on %d nodes",
              directory,
              shared.cluster.nodes().size());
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
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  synchronized (OPEN) {
                    OPEN.values().stream()
                        .filter(database -> database.temporary)
                        .forEach(Database::discard);
                  }
                }));
  }

  private Database(Target target, Path directory) {
    this.directory = directory;
    this.temporary = target.directory() == null;
    Deque<Runnable> undo = new ArrayDeque<>();
    try {
      lock = new FolderLock(directory, "database");
      undo.push(lock::close);
      catalog = new Catalog(directory.resolve("catalog.sqlite"));
      undo.push(catalog::close);
      engines = new Engines(catalog);
      cluster = new Cluster(target, directory, catalog, MemoryBudget.ofHeap());
    } catch (RuntimeException e) {
      undo.forEach(Runnable::run);
      throw e;
    }
    calibration = new Calibration(cluster.nodes().size(), cluster.isEmbedded());
    cluster.tidy(
        cluster.names(), new Command.Sweep(cluster.databaseId(), catalog.snapshot().segments()));
    if (cluster.nodes().size() > 1) {
      Threads.background(TimefoldSearch::warmUp);
    }
  }

  public Cluster cluster() {
    return cluster;
  }

  public Calibration calibration() {
    return calibration;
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
      return work.apply(catalog.snapshot());
    } finally {
      writer.unlock();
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
    Set<String> unused = catalog.commit(change);
    if (!unused.isEmpty()) {
      synchronized (pins) {
        dropped.put(catalog.snapshot().version(), unused);
      }
      deleteUnneeded();
    }
  }

  private void deleteUnneeded() {
    Set<String> segments = new HashSet<>();
    synchronized (pins) {
      Map<Long, Set<String>> unneeded =
          dropped.headMap(
              pins.stream().mapToLong(pin -> pin.snapshot.version()).min().orElse(Long.MAX_VALUE),
              true);
      unneeded.values().forEach(segments::addAll);
      unneeded.clear();
    }
    if (!segments.isEmpty()) {
      cluster.tidy(cluster.names(), new Command.Delete(cluster.databaseId(), segments));
    }
  }

  @Override
  public void close() {
    synchronized (OPEN) {
      if (--users > 0) {
        return;
      }
      OPEN.remove(directory);
      try (lock;
          catalog;
          engines;
          cluster) {
        if (temporary) {
          cluster.tidy(cluster.names(), new Command.Sweep(cluster.databaseId(), Set.of()));
        }
      }
      if (temporary) {
        deleteFolder(directory);
      }
    }
  }

  private void discard() {
    cluster.tidy(cluster.names(), new Command.Sweep(cluster.databaseId(), Set.of()));
    deleteFolder(directory);
  }

  private static Path folderOf(Target target) {
    try {
      return (target.directory() == null
              ? Files.createTempDirectory("skewer-")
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
      LoggerFactory.getLogger(Database.class).warn("cannot delete {}", directory, e);
    }
  }
}
