package dev.skewer.adapter.stage;

import dev.skewer.adapter.cluster.Cluster;
import dev.skewer.adapter.cluster.Database;
import dev.skewer.adapter.cluster.JoinProfile;
import dev.skewer.adapter.settings.Settings;
import dev.skewer.node.runtime.QueryContext;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.calcite.rel.RelNode;
import org.jspecify.annotations.Nullable;

/** One execution of one statement. */
public final class Execution {
  private final Database database;
  private final Settings settings;
  private final QueryContext context;
  private final long id;
  private final Map<Integer, JoinProfile> joins = new ConcurrentHashMap<>();

  public Execution(Database database, Settings settings, QueryContext context) {
    this.database = database;
    this.settings = settings;
    this.context = context;
    this.id = database.history().nextQueryId();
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

  public void finished(RelNode join, JoinProfile profile) {
    joins.put(join.getId(), profile);
    database.history().add(id, profile);
  }

  /** What a join did, or null if it has not run to its end. */
  public @Nullable JoinProfile profile(RelNode join) {
    return joins.get(join.getId());
  }
}
