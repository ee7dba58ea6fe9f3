package dev.skewer.adapter.cluster.membership;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;

/**
 * Asks every node for a sign of life once a second. One that gives none is lost, and rejoins when
 * it answers again. Nodes inside this process cannot be lost without it, and are not asked.
 */
public final class Heartbeat implements AutoCloseable {
  private static final long PERIOD_MILLIS = 1000;

  private final Cluster cluster;
  private final Sweeper sweeper;
  private final Set<Object> busy = ConcurrentHashMap.newKeySet();
  private final ScheduledExecutorService clock =
      Executors.newSingleThreadScheduledExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("skewer-heartbeat").build());

  /** {@code chores} runs with each beat. */
  public Heartbeat(Cluster cluster, Sweeper sweeper, Runnable chores) {
    this.cluster = cluster;
    this.sweeper = sweeper;
    Future<?> unused =
        clock.scheduleWithFixedDelay(
            () -> {
              cluster.roster().all().forEach(member -> unlessBusy(member, () -> visit(member)));
              unlessBusy(chores, chores);
            },
            PERIOD_MILLIS,
            PERIOD_MILLIS,
            TimeUnit.MILLISECONDS);
  }

  /** Finds out now which nodes have gone, without waiting for the next beat. */
  public void checkNow(QueryContext statement) {
    List<Member> members = List.copyOf(cluster.roster().all());
    Threads.runAll(statement, members.size(), index -> check(members.get(index)));
  }

  private void visit(Member member) {
    if (member.trouble() == null) {
      check(member);
      member.resend();
    } else {
      readmit(member);
    }
  }

  private void check(Member member) {
    if (!member.isEmbedded() && member.trouble() == null) {
      try {
        member.ping(cluster.databaseId());
      } catch (SkewerException e) {
        if (!clock.isShutdown()) {
          cluster.lose(member, e);
        }
      }
    }
    // Whoever lost it may not have published that yet.
    cluster.publishIfStale();
  }

  private void readmit(Member member) {
    try {
      cluster.attach(member);
      sweeper.request();
      cluster.publishIfStale();
      Log.warning("node " + member.name() + " has rejoined");
    } catch (SkewerException stillLost) {
      if (stillLost.state() != SqlState.CONNECTION_FAILURE) {
        cluster.lose(member, stillLost);
      }
    }
  }

  private void unlessBusy(Object key, Runnable work) {
    if (busy.add(key)) {
      Threads.background(
          () -> {
            try {
              work.run();
            } finally {
              busy.remove(key);
            }
          });
    }
  }

  @Override
  public void close() {
    clock.shutdownNow();
  }
}
