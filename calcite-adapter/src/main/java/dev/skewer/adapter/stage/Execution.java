package dev.skewer.adapter.stage;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multimaps;
import dev.skewer.adapter.cluster.Cluster;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.JoinProfile;
import dev.skewer.adapter.cluster.QueryRecord;
import dev.skewer.adapter.settings.Settings;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import org.apache.calcite.rel.RelNode;

/** One execution of one statement. */
public final class Execution {
  private final Database database;
  private final Settings settings;
  private final QueryContext context;
  private final QueryRecord record;
  private final ListMultimap<Integer, JoinProfile> joins =
      Multimaps.synchronizedListMultimap(ArrayListMultimap.create());

  private final ListMultimap<Integer, String> notes =
      Multimaps.synchronizedListMultimap(ArrayListMultimap.create());

  public Execution(Database database, Settings settings, QueryContext context) {
    this.database = database;
    this.settings = settings;
    this.context = context;
    this.record = database.history().of(context).orElseThrow();
  }

  public Database database() {
    return database;
  }

  public Cluster cluster() {
    return database.cluster();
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

  public void finished(RelNode join, JoinProfile profile) {
    joins.put(join.getId(), profile);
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
  public void note(RelNode rel, String line) {
    notes.put(rel.getId(), line);
  }

  public List<String> notes(RelNode rel) {
    return List.copyOf(notes.get(rel.getId()));
  }
}
