package dev.skewer.node.exec;

import dev.skewer.node.column.Batch;
import dev.skewer.node.join.Joiner;
import dev.skewer.node.join.UnitJoin;
import dev.skewer.node.plan.JoinSpec;
import dev.skewer.node.plan.Report;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shuffle.Inbox;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Joins units as they become complete. Each thread takes a unit of its own; once there are no new
 * ones, threads help with those that others are still probing.
 */
final class JoinSource implements Source {
  private record Running(UnitJoin join, Inbox.Unit unit) {}

  private final Inbox inbox;
  private final Joiner joiner;
  private final QueryContext query;
  private final LongAdder nanos = new LongAdder();
  private final Deque<Running> running = new ArrayDeque<>();
  private int preparing;

  JoinSource(JoinSpec spec, Inbox inbox, QueryContext query) {
    this.inbox = inbox;
    this.joiner = new Joiner(spec, query);
    this.query = query;
  }

  @Override
  public boolean next(Consumer<Batch> sink) {
    Running own = prepareNext();
    Running work = own != null ? own : awaitOthers();
    if (work == null) {
      return false;
    }
    long start = System.nanoTime();
    while (work.join.step(sink)) {
      query.check();
    }
    synchronized (this) {
      running.remove(work);
    }
    if (work.join.isFinished()) {
      work.unit.close();
    }
    nanos.add(System.nanoTime() - start);
    return true;
  }

  Report.JoinWork work() {
    return new Report.JoinWork(
        inbox.bytesFrom(), nanos.sum(), joiner.candidates(), joiner.matches());
  }

  private @Nullable Running prepareNext() {
    synchronized (this) {
      preparing++;
    }
    Running prepared = null;
    Inbox.Unit unit = inbox.take();
    if (unit != null) {
      long start = System.nanoTime();
      prepared = new Running(joiner.prepare(unit.sides().get(0), unit.sides().get(1)), unit);
      unit.memory().add(prepared.join.heapBytes());
      nanos.add(System.nanoTime() - start);
    }
    synchronized (this) {
      preparing--;
      if (prepared != null) {
        running.add(prepared);
      }
      notifyAll();
    }
    return prepared;
  }

  private synchronized @Nullable Running awaitOthers() {
    while (running.isEmpty() && preparing > 0) {
      query.await(this);
    }
    return running.peek();
  }
}
