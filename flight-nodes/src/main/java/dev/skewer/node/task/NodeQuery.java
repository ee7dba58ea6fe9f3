package dev.skewer.node.task;

import com.google.common.base.Suppliers;
import dev.skewer.node.data.array.FileRef;
import dev.skewer.node.data.array.SplitReader;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.read.ServedFiles;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shuffle.Peers;
import dev.skewer.node.shuffle.SenderLock;
import dev.skewer.node.shuffle.SliceKeeper;
import dev.skewer.node.shuffle.Slices;
import dev.skewer.node.store.SpillSpace;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** What a query keeps on a node between its tasks. */
public final class NodeQuery implements AutoCloseable {
  private final QueryContext context;
  private final Map<Integer, Slices> exchanges = new ConcurrentHashMap<>();

  private final Map<Integer, SenderLock> gates = new ConcurrentHashMap<>();
  private final Map<Integer, Relay> relays = new ConcurrentHashMap<>();
  private final Map<List<Object>, Supplier<SplitReader>> openFiles = new ConcurrentHashMap<>();
  private final SpillSpace space;

  public NodeQuery(QueryContext context, SpillSpace space) {
    this.context = context;
    this.space = space;
  }

  public SenderLock gate(int id) {
    return gates.computeIfAbsent(id, key -> new SenderLock());
  }

  SliceKeeper newHolding() {
    return new SliceKeeper(context, space);
  }

  public QueryContext context() {
    return context;
  }

  void hold(int exchange, Slices slices) {
    exchanges.put(exchange, slices);
  }

  Relay relay(Operator.Relayed plan, Peers peers) {
    return relays.computeIfAbsent(
        plan.exchange(), exchange -> new Relay(plan, peers, newHolding()));
  }

  /** The reader of a file, which is opened once for the whole query. */
  SplitReader reader(FileRef file, Map<String, String> options, ServedFiles served) {
    if (file.opened() != null) {
      return file.opened();
    }
    return openFiles
        .computeIfAbsent(
            List.of(file, options),
            key -> Suppliers.memoize(() -> served.open(file, options, context)))
        .get();
  }

  Slices held(int exchange) {
    Slices slices = exchanges.get(exchange);
    if (slices == null) {
      context.check();
      throw SqlState.CONNECTION_FAILURE.error(
          "a node has lost this query's slices; it may have been restarted");
    }
    return slices;
  }

  /** Frees slices that no later task will read. */
  public void forget(int exchange) {
    Optional.ofNullable(relays.remove(exchange)).ifPresent(Relay::close);
    Slices slices = exchanges.remove(exchange);
    if (slices != null) {
      slices.close();
    }
  }

  @Override
  public void close() {
    context.close();
    exchanges.clear();
    relays.clear();
    openFiles.clear();
    space.close();
  }
}
