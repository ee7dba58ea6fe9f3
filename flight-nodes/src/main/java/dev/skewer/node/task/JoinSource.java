package dev.skewer.node.task;

import com.google.common.collect.Iterators;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.operator.join.Joiner;
import dev.skewer.node.operator.join.UnitJoin;
import dev.skewer.node.protocol.JoinSpec;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.shuffle.Inbox;
import dev.skewer.node.shuffle.Slices;
import dev.skewer.node.shuffle.UnitParts;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Joins units as they become complete. Each thread takes a unit of its own; once there are no new
 * ones, threads help with those that others are still probing.
 */
final class JoinSource implements Source {
  private record Running(UnitJoin join, Runnable release) {}

  /** A unit's passes, and what holds its parts if it had to be cut. */
  private record Passes(Iterator<UnitJoin> joins, List<Slices> parts) {}

  private final JoinSpec spec;
  private final Inbox inbox;
  private final Joiner joiner;
  private final QueryContext query;
  private final LongAdder nanos;
  private final Deque<Running> running = new ArrayDeque<>();
  private int preparing;

  JoinSource(JoinSpec spec, Inbox inbox, Joiner joiner, LongAdder nanos, QueryContext query) {
    this.spec = spec;
    this.inbox = inbox;
    this.joiner = joiner;
    this.nanos = nanos;
    this.query = query;
  }

  @Override
  public boolean next(Consumer<Batch> sink) {
    Running own = prepareNext(sink);
    Running work = own != null ? own : awaitOthers();
    if (work == null) {
      return false;
    }
    long start = System.nanoTime();
    probe(work.join, sink);
    synchronized (this) {
      running.remove(work);
    }
    if (work.join.isFinished()) {
      work.release.run();
    }
    nanos.add(System.nanoTime() - start);
    return true;
  }

  private @Nullable Running prepareNext(Consumer<Batch> sink) {
    synchronized (this) {
      preparing++;
    }
    Inbox.Unit unit = inbox.take();
    Running prepared = unit == null ? null : prepare(unit, sink);
    synchronized (this) {
      preparing--;
      if (prepared != null) {
        running.add(prepared);
      }
      notifyAll();
    }
    return prepared;
  }

  /** Runs all of a unit's passes but the last, which other threads may share. */
  private Running prepare(Inbox.Unit unit, Consumer<Batch> sink) {
    long start = System.nanoTime();
    QueryContext.Reservation memory = query.reservation();
    QueryContext.Reservation handedOn = query.reservation();
    Passes passes = passes(unit, (rows, types) -> inbox.holding().keep(rows, types, handedOn));
    UnitJoin pass = passes.joins.next();
    for (; passes.joins.hasNext(); pass = passes.joins.next()) {
      memory.tryAdd(pass.heapBytes(), 1);
      probe(pass, sink);
      memory.close();
    }
    // Blocks were cut to fit, but none is smaller than a batch.
    memory.tryAdd(pass.heapBytes(), 1);
    nanos.add(System.nanoTime() - start);
    return new Running(
        pass,
        () -> {
          memory.close();
          handedOn.close();
          passes.parts.forEach(Slices::close);
          unit.close();
        });
  }

  private Passes passes(Inbox.Unit unit, BiFunction<Batch, List<ColumnType>, Deferred> keeper) {
    List<Deferred> left = unit.side(Side.LEFT);
    List<Deferred> right = unit.side(Side.RIGHT);
    boolean crowded = unit.pairing().crowded();
    int count = joiner.parts(left, right);
    if (count == 1) {
      return new Passes(joiner.passes(left, right, crowded, keeper), List.of());
    }
    Slices lefts = cut(left, spec.leftTypes(), spec.leftKeys(), count);
    Slices rights = cut(right, spec.rightTypes(), spec.rightKeys(), count);
    return new Passes(
        Iterators.concat(
            Iterators.transform(
                IntStream.range(0, count).iterator(),
                part -> joiner.passes(lefts.of(part), rights.of(part), crowded, keeper))),
        List.of(lefts, rights));
  }

  private Slices cut(List<Deferred> side, List<ColumnType> types, List<Integer> keys, int count) {
    return UnitParts.of(
        side, types, count, rows -> UnitParts.byHash(rows, keys, count), inbox.holding());
  }

  private void probe(UnitJoin pass, Consumer<Batch> sink) {
    while (pass.step(sink)) {
      query.check();
    }
  }

  private synchronized @Nullable Running awaitOthers() {
    while (running.isEmpty() && preparing > 0) {
      query.await(this);
    }
    return running.peek();
  }
}
