package dev.skewer.node.exec;

import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shuffle.Slices;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** What a query keeps on a node between its tasks. */
public final class NodeQuery implements AutoCloseable {
  private final QueryContext context;
  private final Map<Integer, Slices> exchanges = new ConcurrentHashMap<>();

  public NodeQuery(QueryContext context) {
    this.context = context;
  }

  public QueryContext context() {
    return context;
  }

  void hold(int exchange, Slices slices) {
    exchanges.put(exchange, slices);
  }

  Slices held(int exchange) {
    Slices slices = exchanges.get(exchange);
    if (slices == null) {
      context.check();
      throw SkewerException.of(
          SqlState.CONNECTION_FAILURE,
          "a node has lost this query's slices; it may have been restarted");
    }
    return slices;
  }

  /** Frees slices that no later task will read. */
  public void forget(int exchange) {
    Slices slices = exchanges.remove(exchange);
    if (slices != null) {
      slices.close();
    }
  }

  @Override
  public void close() {
    context.close();
    exchanges.clear();
  }
}
