package dev.skewer.adapter.cluster.membership;

import com.google.common.collect.ImmutableSetMultimap;
import com.google.common.collect.SetMultimap;
import com.google.common.collect.Sets;
import dev.skewer.adapter.catalog.Catalog;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.protocol.Command;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.store.Copy;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;

/**
 * Deletes from the nodes whatever no snapshot in use names: dropped arrays, and what failed
 * statements and crashes have left. It also notices copies that should be there and are not.
 *
 * <p>It runs only between writers, so no segment is on its way to a commit. And it deletes names
 * that it has seen, so a request that a node obeys late cannot harm newer segments.
 */
public final class Sweeper {
  private final Cluster cluster;
  private final Catalog catalog;
  private final AtomicBoolean due = new AtomicBoolean(true);

  public Sweeper(Cluster cluster, Catalog catalog) {
    this.cluster = cluster;
    this.catalog = catalog;
  }

  public void request() {
    due.set(true);
  }

  /** Asks again a little later, for a copy that was being made when its statement gave up. */
  public void requestTwice() {
    request();
    CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS).execute(this::request);
  }

  public boolean isDue() {
    return due.get();
  }

  /** The caller must hold the writer's lock. A sweep that fails is tried again later. */
  public void sweep(Supplier<Collection<Snapshot>> pinned) {
    if (!due.getAndSet(false)) {
      return;
    }
    attempt(
        () -> {
          catalog.settle();
          SetMultimap<String, String> current = byNode(List.of(catalog.snapshot()));
          SetMultimap<String, String> read = byNode(pinned.get());
          Roster roster = cluster.roster();
          cluster.forgetSpoiledUnless(copy -> current.containsEntry(copy.node(), copy.segment()));
          roster.memberNames().stream()
              .filter(roster::isLive)
              .forEach(
                  node -> attempt(() -> sweep(roster, node, current.get(node), read.get(node))));
        });
  }

  private void sweep(Roster roster, String node, Set<String> current, Set<String> read) {
    try (QueryContext sweeping = QueryContext.onCoordinator(roster.coordinatorMemory());
        QueryContext.Registration unused = roster.failWith(node, sweeping)) {
      Set<String> present = roster.segments(node, sweeping).inventory();
      cluster.spoil(
          Sets.difference(current, present).stream()
              .map(segment -> new Copy(node, segment))
              .toList());
      Set<String> litter = Sets.difference(present, Sets.union(current, read)).immutableCopy();
      if (!litter.isEmpty()) {
        roster.client(node).send(new Command.Delete(roster.databaseId(), litter));
      }
    }
  }

  private void attempt(Runnable work) {
    try {
      work.run();
    } catch (RuntimeException e) {
      request();
      Log.event(() -> "unused segments stay for now: " + SkewerException.from(e).getMessage());
    }
  }

  private static SetMultimap<String, String> byNode(Collection<Snapshot> snapshots) {
    Set<StoredArray> arrays = Sets.newIdentityHashSet();
    snapshots.forEach(snapshot -> arrays.addAll(snapshot.arrays().values()));
    return arrays.stream()
        .flatMap(StoredArray::copies)
        .collect(ImmutableSetMultimap.toImmutableSetMultimap(Copy::node, Copy::segment));
  }
}
