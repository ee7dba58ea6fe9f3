package dev.skewer.node.shuffle;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Suppliers;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Deferred;
import dev.skewer.node.data.shape.Reach;
import dev.skewer.node.data.shape.Region;
import dev.skewer.node.protocol.Intake;
import dev.skewer.node.protocol.Operator;
import dev.skewer.node.protocol.Side;
import dev.skewer.node.protocol.UnitMapping;
import dev.skewer.node.runtime.QueryContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Brings together the slices of the units that were assigned to this node. A unit is handed out as
 * soon as all its slices are complete, which lets joining overlap the transfer; among those that
 * are, the plan's order holds. Local slices are never serialised.
 *
 * <p>In a similarity join a chunk serves several units. Once read it is kept for the next, and when
 * memory is short the one whose next use is furthest away is let go, which is the best that any
 * cache can do.
 */
public final class Inbox implements Fetcher.Listener {
  /** The batches of one unit on each side. Closing it frees what no later unit needs. */
  public final class Unit implements AutoCloseable {
    private final Operator.Pairing pairing;
    private final int position;
    private final List<Slice> slices = new ArrayList<>();
    private final AtomicBoolean closed = new AtomicBoolean();
    private int incomplete;

    private Unit(Operator.Pairing pairing, int position) {
      this.pairing = pairing;
      this.position = position;
    }

    public Operator.Pairing pairing() {
      return pairing;
    }

    public List<Deferred> side(Side side) {
      Region reach = side == Side.RIGHT ? pairing.reach() : null;
      return slices.stream()
          .filter(slice -> slice.side == side)
          .flatMap(slice -> reach == null ? slice.batches().stream() : within(reach, slice))
          .toList();
    }

    @Override
    public void close() {
      if (!closed.getAndSet(true)) {
        release(this);
      }
    }
  }

  private final class Slice {
    final Side side;
    final List<Unit> users = new ArrayList<>();
    final List<Deferred> received = new ArrayList<>();
    final List<Deferred> local = new ArrayList<>();
    final QueryContext.Reservation receivedMemory = holding.query().reservation();
    final QueryContext.Reservation cachedMemory = holding.query().reservation();
    @Nullable List<Supplier<Halo>> cached;
    int awaitedFeeds;

    Slice(Side side) {
      this.side = side;
    }

    List<Deferred> batches() {
      return Stream.concat(local.stream(), received.stream()).toList();
    }

    int nextUse() {
      return users.isEmpty() ? Integer.MAX_VALUE : users.get(0).position;
    }
  }

  private final SliceKeeper holding;
  private final List<Map<Integer, Slice>> slices = List.of(new HashMap<>(), new HashMap<>());
  private final Queue<Unit> ready =
      new PriorityQueue<>(Comparator.comparingInt(unit -> unit.position));
  private final Set<Slice> cache = new HashSet<>();
  private final LongAdder sharedReads = new LongAdder();
  private final UnitMapping.@Nullable Space rightSpace;
  private final @Nullable Reach shapeReach;
  private int untaken;

  /**
   * Takes the arrivals of the fetcher, which the caller starts. {@code localReader} opens the
   * source of a feed that is on this node.
   */
  public Inbox(
      List<Operator.Pairing> units,
      UnitMapping.@Nullable Space rightSpace,
      Fetcher fetcher,
      Function<Operator, IntFunction<List<Deferred>>> localReader,
      SliceKeeper holding) {
    this.holding = holding;
    this.rightSpace = rightSpace;
    this.shapeReach = rightSpace == null ? null : new Reach(rightSpace.shape());
    for (Intake.Feed feed : fetcher.intake().local()) {
      readLocal(feed, localReader, (id, batch) -> slice(feed.side(), id).local.add(batch));
    }
    fetcher.intake().transfers().stream()
        .flatMap(transfer -> transfer.feeds().stream())
        .forEach(
            feed ->
                feed.portions()
                    .forEach(portion -> slice(feed.side(), portion.slice()).awaitedFeeds++));
    for (Operator.Pairing pairing : units) {
      Unit unit = new Unit(pairing, untaken++);
      Arrays.stream(pairing.left()).forEach(id -> unit.slices.add(slice(Side.LEFT, id)));
      Arrays.stream(pairing.right()).forEach(id -> unit.slices.add(slice(Side.RIGHT, id)));
      for (Slice slice : unit.slices) {
        slice.users.add(unit);
        unit.incomplete += slice.awaitedFeeds > 0 ? 1 : 0;
      }
      if (unit.incomplete == 0) {
        ready.add(unit);
      }
    }
  }

  /** Passes on each batch of a feed that is on this node, with the number of its slice. */
  public static void readLocal(
      Intake.Feed feed,
      Function<Operator, IntFunction<List<Deferred>>> localReader,
      BiConsumer<Integer, Deferred> sink) {
    IntFunction<List<Deferred>> reader = localReader.apply(feed.source());
    for (Intake.Portion portion : feed.portions()) {
      for (Deferred batch : reader.apply(portion.slice())) {
        sink.accept(portion.slice(), batch.part(portion.from(), portion.to()));
      }
    }
  }

  /** The next complete unit, waiting for one if need be, or null when all have been taken. */
  public synchronized @Nullable Unit take() {
    while (ready.isEmpty() && untaken > 0) {
      holding.query().await(this);
    }
    untaken = Math.max(0, untaken - 1);
    if (untaken == 0) {
      notifyAll();
    }
    return ready.poll();
  }

  public SliceKeeper holding() {
    return holding;
  }

  public long sharedReads() {
    return sharedReads.sum();
  }

  @Override
  public void arrived(Intake.Feed feed, int id, Batch batch) {
    Slice slice = slice(feed.side(), id);
    Deferred kept = holding.keep(batch, feed.source().types(), slice.receivedMemory);
    synchronized (this) {
      slice.received.add(kept);
    }
  }

  @Override
  public synchronized void completed(Intake.Feed feed, int id) {
    Slice slice = slice(feed.side(), id);
    if (--slice.awaitedFeeds == 0) {
      slice.users.stream().filter(unit -> --unit.incomplete == 0).forEachOrdered(ready::add);
      notifyAll();
    }
  }

  private Slice slice(Side side, int id) {
    return slices.get(side.index()).computeIfAbsent(id, key -> new Slice(side));
  }

  /** The cells of a right chunk that a unit can reach. */
  private Stream<Deferred> within(Region reach, Slice slice) {
    UnitMapping.Space space = requireNonNull(rightSpace);
    List<Supplier<Halo>> halos;
    synchronized (this) {
      if (slice.cached == null) {
        sharedReads.add(slice.local.isEmpty() ? 0 : 1);
        if (slice.users.size() > 1 && makeRoom(slice)) {
          Function<Deferred, Halo> halo =
              batch ->
                  new Halo(batch.read().materialized(), space).withRim(requireNonNull(shapeReach));
          slice.cached =
              slice.batches().stream()
                  .<Supplier<Halo>>map(batch -> Suppliers.memoize(() -> halo.apply(batch)))
                  .toList();
        }
      }
      halos = slice.cached;
    }
    if (halos == null) {
      return slice.batches().stream()
          .map(batch -> batch.map(cells -> new Halo(cells, space).within(List.of(reach))));
    }
    return halos.stream()
        .map(halo -> Deferred.of(halo.get().within(List.of(reach)).materialized()));
  }

  private boolean makeRoom(Slice slice) {
    // Its coordinates may be held a second time, as doubles.
    long bytes = 2 * slice.batches().stream().mapToLong(Deferred::heapBytes).sum();
    cache.add(slice);
    while (!slice.cachedMemory.tryAdd(bytes, SliceKeeper.MEMORY_SHARE)) {
      Slice furthest = Collections.max(cache, Comparator.comparingInt(Slice::nextUse));
      evict(furthest);
      if (furthest.equals(slice)) {
        return false;
      }
    }
    return true;
  }

  private void evict(Slice slice) {
    cache.remove(slice);
    slice.cached = null;
    slice.cachedMemory.close();
  }

  private synchronized void release(Unit unit) {
    for (Slice slice : unit.slices) {
      slice.users.remove(unit);
      if (slice.users.isEmpty()) {
        evict(slice);
        slice.received.clear();
        slice.receivedMemory.close();
      }
    }
  }
}
