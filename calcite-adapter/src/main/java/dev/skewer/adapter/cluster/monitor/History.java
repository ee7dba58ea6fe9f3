package dev.skewer.adapter.cluster.monitor;

import com.google.common.collect.EvictingQueue;
import com.google.common.collect.MapMaker;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;

/** The statements that are running, and the statements and joins that ran most recently. */
public final class History {
  private static final int KEPT = 1000;

  /** A finished join. Those of a statement are numbered from 1, as they finish. */
  public record JoinEntry(QueryRecord query, int number, JoinProfile profile) {}

  private final Map<QueryContext, QueryRecord> byContext = new MapMaker().weakKeys().makeMap();
  private final Deque<QueryRecord> queries = new ArrayDeque<>();
  private final Queue<JoinEntry> joins = EvictingQueue.create(KEPT);
  private final AtomicLong lastId = new AtomicLong();
  private final Totals totals = new Totals();

  public Totals totals() {
    return totals;
  }

  /** Notes a statement that is about to run in {@code context}. The caller must end the record. */
  public QueryRecord begin(Viewer author, String sql, QueryContext context) {
    QueryRecord query =
        new QueryRecord(
            lastId.incrementAndGet(), author, sql, totals, context.warnings(), context.tallies());
    byContext.put(context, query);
    synchronized (this) {
      queries.add(query);
      for (Iterator<QueryRecord> oldest = queries.iterator();
          queries.size() > KEPT && oldest.hasNext(); ) {
        if (oldest.next().state() != QueryRecord.State.RUNNING) {
          oldest.remove();
        }
      }
    }
    return query;
  }

  /** The statement that runs or ran in this context. */
  public Optional<QueryRecord> of(QueryContext context) {
    return Optional.ofNullable(byContext.get(context));
  }

  public synchronized void add(QueryRecord query, JoinProfile profile) {
    totals.bytesMoved.add(profile.bytesMoved());
    joins.add(new JoinEntry(query, query.nextJoinNumber(), profile));
  }

  public synchronized List<QueryRecord> queries(Viewer viewer) {
    return queries.stream().filter(query -> viewer.sees(query.author())).toList();
  }

  public synchronized List<JoinEntry> joins(Viewer viewer) {
    return joins.stream().filter(join -> viewer.sees(join.query.author())).toList();
  }
}
