package dev.skewer.node.shuffle;

import static java.util.Objects.requireNonNull;

import com.google.common.primitives.Ints;
import dev.skewer.node.column.Batch;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.plan.Operator;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Brings together the slices of the units that were assigned to this node.
 *
 * <p>One thread for each remote feed pulls its slices. A feed delivers its units in ascending
 * order, so the arrival of one unit completes all before it. A unit is handed out as soon as every
 * feed is past it, which lets joining overlap the transfer. Local slices are read only then, and
 * are never serialised.
 */
public final class Inbox {
  /**
   * The slices of one unit on each side. Closing it frees the memory of those that were received.
   */
  public record Unit(List<List<Batch>> sides, QueryContext.Reservation memory)
      implements AutoCloseable {
    @Override
    public void close() {
      memory.close();
    }
  }

  private record LocalSlice(int side, IntFunction<List<Batch>> reader) {}

  private static final class Pending {
    final int id;
    final Unit unit;
    final List<LocalSlice> local = new ArrayList<>();
    int awaitedFeeds;

    Pending(int id, Unit unit) {
      this.id = id;
      this.unit = unit;
    }
  }

  private final QueryContext query;
  private final Map<Integer, Pending> pending = new TreeMap<>();
  private final Queue<Pending> ready = new ArrayDeque<>();
  private final Map<String, Long> bytesFrom = new ConcurrentHashMap<>();

  /** Starts fetching. {@code localReader} opens the operator of a feed that is on this node. */
  public Inbox(
      List<List<Operator.Feed>> sides,
      String self,
      Function<Operator, IntFunction<List<Batch>>> localReader,
      Peers peers,
      QueryContext query) {
    this.query = query;
    List<Runnable> fetches = new ArrayList<>();
    for (int index = 0; index < sides.size(); index++) {
      int side = index;
      for (Operator.Feed feed : sides.get(side)) {
        LocalSlice local =
            feed.node().name().equals(self)
                ? new LocalSlice(side, localReader.apply(feed.source()))
                : null;
        for (int id : feed.units()) {
          Pending unit =
              pending.computeIfAbsent(id, key -> new Pending(key, emptyUnit(sides.size(), query)));
          if (local == null) {
            unit.awaitedFeeds++;
          } else {
            unit.local.add(local);
          }
        }
        if (local == null) {
          fetches.add(() -> fetch(peers, feed, side));
        }
      }
    }
    pending.values().stream().filter(unit -> unit.awaitedFeeds == 0).forEach(ready::add);
    ready.forEach(unit -> pending.remove(unit.id));
    fetches.forEach(fetch -> Threads.background(query, fetch));
  }

  /** The next complete unit, waiting for one if need be, or null when all have been taken. */
  public @Nullable Unit take() {
    Pending next;
    synchronized (this) {
      while (ready.isEmpty() && !pending.isEmpty()) {
        query.await(this);
      }
      next = ready.poll();
    }
    if (next == null) {
      return null;
    }
    for (LocalSlice slice : next.local) {
      next.unit.sides.get(slice.side).addAll(slice.reader.apply(next.id));
    }
    return next.unit;
  }

  /** Bytes received so far, by sending node. */
  public Map<String, Long> bytesFrom() {
    return Map.copyOf(bytesFrom);
  }

  private static Unit emptyUnit(int sides, QueryContext query) {
    return new Unit(
        Stream.<List<Batch>>generate(ArrayList::new).limit(sides).toList(), query.reservation());
  }

  private void fetch(Peers peers, Operator.Feed feed, int side) {
    Queue<Integer> awaited = new ArrayDeque<>(Ints.asList(feed.units()));
    List<ColumnType> types = feed.source().types();
    peers.fetch(
        feed,
        (id, batch) -> {
          bytesFrom.merge(feed.node().name(), batch.wireBytes(types), Long::sum);
          synchronized (this) {
            while (awaited.element() < id) {
              complete(awaited.remove());
            }
            Unit unit = requireNonNull(pending.get(id)).unit;
            unit.memory.add(batch.heapBytes());
            unit.sides.get(side).add(batch);
          }
        });
    awaited.forEach(this::complete);
  }

  private synchronized void complete(int id) {
    if (--requireNonNull(pending.get(id)).awaitedFeeds == 0) {
      ready.add(pending.remove(id));
      notifyAll();
    }
  }
}
