package dev.skewer.jdbc.server.web;

import static java.util.Objects.requireNonNull;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.skewer.jdbc.console.Tab;
import dev.skewer.jdbc.server.access.Gate;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.node.error.SqlState;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Each user's browser tabs, by the random names that the pages give themselves. */
final class Tabs implements AutoCloseable {
  /** Each may hold a result, so a user's least recently used tab makes way. */
  private static final int MAX_PER_USER = 16;

  private static final Duration EXPIRY = Duration.ofHours(12);

  private final Gate gate;
  private final Map<User, Cache<String, Tab>> tabs = new ConcurrentHashMap<>();

  Tabs(Gate gate) {
    this.gate = gate;
  }

  /** The tab, which is opened if it is new. */
  Tab open(User user, String name) {
    return of(user).asMap().computeIfAbsent(name, unused -> new Tab(gate.sessionFor(user)));
  }

  Tab find(User user, String name) {
    Tab tab = of(user).getIfPresent(name);
    if (tab == null) {
      throw SqlState.UNKNOWN_OBJECT.error("the result is no longer kept; run the query again");
    }
    return tab;
  }

  void close(User user, String name) {
    of(user).invalidate(name);
  }

  private Cache<String, Tab> of(User user) {
    return tabs.computeIfAbsent(
        user,
        unused ->
            CacheBuilder.newBuilder()
                .concurrencyLevel(1)
                .maximumSize(MAX_PER_USER)
                .expireAfterAccess(EXPIRY)
                .<String, Tab>removalListener(
                    removed -> requireNonNull(removed.getValue()).cancel())
                .build());
  }

  @Override
  public void close() {
    tabs.values().forEach(Cache::invalidateAll);
  }
}
