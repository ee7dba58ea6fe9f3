package dev.skewer.node.shuffle;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;

/** Carries out the transfers of an {@link Intake} in the background, at its pace. */
public final class Fetcher {
  private static final Duration LOCK_POLL = Duration.ofMillis(2);

  /** Is told of arrivals, on the fetching threads. */
  public interface Listener {
    void arrived(Intake.Feed feed, int slice, Batch batch);

    /** The feed has nothing more of this slice. */
    void completed(Intake.Feed feed, int slice);
  }

  private final Intake intake;
  private final Peers peers;
  private final QueryContext query;
  private final Map<String, Long> bytesFrom = new ConcurrentHashMap<>();
  private final long start = System.nanoTime();
  private volatile long lastArrival = start;

  public Fetcher(Intake intake, Peers peers, QueryContext query) {
    this.intake = intake;
    this.peers = peers;
    this.query = query;
  }

  public Intake intake() {
    return intake;
  }

  public Map<String, Long> bytesFrom() {
    return Map.copyOf(bytesFrom);
  }

  public long receiveNanos() {
    return lastArrival - start;
  }

  public void start(Listener listener) {
    if (intake.pace() == Intake.Pace.AT_ONCE) {
      intake
          .transfers()
          .forEach(transfer -> Threads.background(query, () -> fetch(transfer, listener)));
    } else if (!intake.transfers().isEmpty()) {
      Threads.background(query, () -> fetchInTurn(listener));
    }
  }

  private void fetchInTurn(Listener listener) {
    Deque<Intake.Transfer> waiting = new ArrayDeque<>(intake.transfers());
    boolean gated = intake.pace() != Intake.Pace.IN_ORDER;
    while (!waiting.isEmpty()) {
      query.check();
      Intake.Transfer transfer = waiting.element();
      if (!gated
          || peers.enter(
              transfer.from(),
              intake.gate(),
              intake.pace() == Intake.Pace.BY_TURN ? transfer.turn() : SenderLock.ANY_TURN)) {
        fetch(waiting.remove(), listener);
        if (gated) {
          Threads.background(query, () -> peers.leave(transfer.from(), intake.gate()));
        }
      } else if (intake.pace() == Intake.Pace.BY_LOCK) {
        waiting.add(waiting.remove());
        Uninterruptibles.sleepUninterruptibly(LOCK_POLL);
      }
    }
  }

  /** A feed delivers its slices in order, so the arrival of one completes all before it. */
  private void fetch(Intake.Transfer transfer, Listener listener) {
    Threads.runAll(
        query,
        transfer.feeds().size(),
        index -> {
          Intake.Feed feed = transfer.feeds().get(index);
          Queue<Intake.Portion> awaited = new ArrayDeque<>(feed.portions());
          List<ColumnType> types = feed.source().types();
          peers.fetch(
              transfer.from(),
              feed,
              (slice, batch) -> {
                bytesFrom.merge(transfer.from().name(), batch.wireBytes(types), Long::sum);
                lastArrival = System.nanoTime();
                while (awaited.element().slice() != slice) {
                  listener.completed(feed, awaited.remove().slice());
                }
                listener.arrived(feed, slice, batch);
              });
          awaited.forEach(portion -> listener.completed(feed, portion.slice()));
        });
  }
}
