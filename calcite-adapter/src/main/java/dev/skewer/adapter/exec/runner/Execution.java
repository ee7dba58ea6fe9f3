package dev.skewer.adapter.exec.runner;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multimaps;
import com.google.errorprone.annotations.FormatMethod;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.cluster.Admission;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.geography.Geography;
import dev.skewer.adapter.cluster.geography.Sites;
import dev.skewer.adapter.cluster.membership.Calibration;
import dev.skewer.adapter.cluster.membership.Roster;
import dev.skewer.adapter.cluster.monitor.JoinProfile;
import dev.skewer.adapter.cluster.monitor.QueryRecord;
import dev.skewer.adapter.sql.settings.Settings;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.error.Text;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;
import org.apache.calcite.rel.RelNode;

/** One attempt at one statement, with its snapshot, its nodes and its turn on them. */
public final class Execution implements AutoCloseable {
  private final Database database;
  private final Settings settings;
  private final QueryContext context;
  private final QueryRecord record;
  private final ListMultimap<Integer, JoinProfile> joins =
      Multimaps.synchronizedListMultimap(ArrayListMultimap.create());

  private final ListMultimap<Integer, String> notes =
      Multimaps.synchronizedListMultimap(ArrayListMultimap.create());

  private final Database.Pin pin;
  private final Admission.Ticket ticket;
  private final Queue<Runnable> atEnd = new ConcurrentLinkedQueue<>();
  private volatile Roster roster;
  private volatile Snapshot snapshot;
  private volatile boolean repeatable;

  /** If {@code alone}, it waits until no other statement is at work on the nodes. */
  public Execution(Database database, Settings settings, QueryContext context, boolean alone) {
    this.database = database;
    this.settings = settings;
    this.context = context;
    this.record = database.history().of(context).orElseThrow();
    this.ticket = database.admission().ticket(alone);
    this.pin = database.pin();
    this.roster = pin.roster();
    this.snapshot = pin.snapshot();
  }

  /** What the statement reads. */
  public Snapshot snapshot() {
    return snapshot;
  }

  /** Changes whenever a plan made earlier might name the wrong pieces or nodes. */
  public long planVersion() {
    return snapshot.version() + roster.generation();
  }

  /** Runs {@code work} as the only writer, on the snapshot and the nodes as they are by then. */
  public <T> T write(Function<Snapshot, T> work) {
    return database.write(
        context,
        stored -> {
          long before = database.rowCommits();
          refresh();
          try {
            return work.apply(snapshot);
          } finally {
            ticket.close();
            if (database.rowCommits() != before) {
              repeatable = false;
            }
          }
        });
  }

  /**
   * Takes up the cluster's latest roster. Only the writer may call this, and not while a stage
   * runs.
   */
  public void refresh() {
    roster = database.cluster().roster();
    snapshot = latest();
  }

  /** The snapshot after the last commit; only for the writer. */
  public Snapshot latest() {
    return roster.route(database.latest());
  }

  /** Fails, naming the nodes and the arrays, if some of the pieces have no copy left to read. */
  public void checkReadable(List<Piece> pieces) {
    roster.checkReadable(pieces, snapshot);
  }

  /**
   * Allows the statement to be tried again after a node is lost, as long as {@link #write} has
   * committed no rows.
   */
  public void allowRepeat() {
    repeatable = true;
  }

  public boolean isRepeatable() {
    return repeatable;
  }

  public Admission.Ticket ticket() {
    return ticket;
  }

  public Calibration calibration() {
    return roster.calibration();
  }

  /** Frees something that must last as long as the attempt. */
  public void runAtEnd(Runnable release) {
    atEnd.add(release);
  }

  @Override
  public void close() {
    for (Runnable release = atEnd.poll(); release != null; release = atEnd.poll()) {
      release.run();
    }
    ticket.close();
    pin.close();
  }

  public Database database() {
    return database;
  }

  public Roster cluster() {
    return roster;
  }

  public Sites sites() {
    return database.cluster().sites();
  }

  public boolean spansSites() {
    return sites().areSeveral(roster.memberNames().stream().filter(roster::isLive).toList());
  }

  /** The sites and links of a cluster that {@link #spansSites}. */
  public Geography geography() {
    return sites().geography(roster.names(), context);
  }

  public Settings settings() {
    return settings;
  }

  public QueryContext context() {
    return context;
  }

  public QueryRecord record() {
    return record;
  }

  /** Keeps the profile of the join that has this id, for EXPLAIN ANALYZE and the history. */
  public void finished(int join, JoinProfile profile) {
    joins.put(join, profile);
    database.history().add(record, profile);
  }

  /** What a join did, step by step if it took several; nothing if it has not run to its end. */
  public List<JoinProfile> profiles(RelNode join) {
    return List.copyOf(joins.get(join.getId()));
  }

  /** The most memory that the statement can count on having on every node. */
  public long nodeMemory() {
    return Math.min(settings.memoryLimit(), cluster().nodeMemory());
  }

  /** Keeps a line for EXPLAIN ANALYZE to show under an operator. */
  @FormatMethod
  public void note(RelNode rel, String format, Object... arguments) {
    notes.put(rel.getId(), Text.format(format, arguments));
  }

  public List<String> notes(RelNode rel) {
    return List.copyOf(notes.get(rel.getId()));
  }
}
