package dev.skewer.node.task;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.operator.join.Joiner;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shuffle.Fetcher;
import dev.skewer.node.shuffle.Inbox;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The symmetric hash join, for inner joins: each batch, as it arrives, probes what has arrived of
 * the other side and is then hashed itself. Results come as early as they can, at the price of
 * hashing both sides and keeping both in memory.
 */
final class SymmetricJoinSource implements Source, Fetcher.Listener {
  private record Arrival(Side side, int unit, Deferred batch) {}

  private final Joiner joiner;
  private final LongAdder nanos;
  private final QueryContext query;
  private final QueryContext.Reservation memory;
  private final Queue<Arrival> arrivals = new ArrayDeque<>();
  private final List<ListMultimap<Integer, Joiner.BuildSide>> tables =
      List.of(ArrayListMultimap.create(), ArrayListMultimap.create());
  private long awaitedPortions;

  SymmetricJoinSource(
      Intake intake,
      Function<Operator, IntFunction<List<Deferred>>> localReader,
      Joiner joiner,
      LongAdder nanos,
      QueryContext query) {
    this.joiner = joiner;
    this.nanos = nanos;
    this.query = query;
    this.memory = query.reservation();
    this.awaitedPortions =
        intake.transfers().stream()
            .flatMap(transfer -> transfer.feeds().stream())
            .mapToLong(feed -> feed.portions().size())
            .sum();
    for (Intake.Feed feed : intake.local()) {
      Inbox.readLocal(
          feed,
          localReader,
          (slice, batch) -> arrivals.add(new Arrival(feed.side(), slice, batch)));
    }
  }

  @Override
  public synchronized void arrived(Intake.Feed feed, int slice, Batch batch) {
    arrivals.add(new Arrival(feed.side(), slice, Deferred.of(batch)));
    notifyAll();
  }

  @Override
  public synchronized void completed(Intake.Feed feed, int slice) {
    awaitedPortions--;
    notifyAll();
  }

  @Override
  public boolean next(Consumer<Batch> sink) {
    Arrival arrival = take();
    if (arrival == null) {
      return false;
    }
    long start = System.nanoTime();
    Joiner.BuildSide own = joiner.build(List.of(arrival.batch), arrival.side, true);
    memory.add(own.heapBytes());
    List<Joiner.BuildSide> others;
    // Of two batches, the one that gets here second does the probing, so each pair is found once.
    synchronized (this) {
      tables.get(arrival.side.index()).put(arrival.unit, own);
      others = List.copyOf(tables.get(arrival.side.other().index()).get(arrival.unit));
    }
    others.forEach(other -> joiner.probe(other, own.cells(), sink));
    nanos.add(System.nanoTime() - start);
    return true;
  }

  private synchronized @Nullable Arrival take() {
    while (arrivals.isEmpty() && awaitedPortions > 0) {
      query.await(this);
    }
    return arrivals.poll();
  }
}
