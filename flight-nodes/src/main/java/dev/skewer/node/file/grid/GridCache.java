package dev.skewer.node.file.grid;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.util.concurrent.UncheckedExecutionException;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.node.runtime.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;
import java.util.function.LongConsumer;

/**
 * What a query keeps of the grids that it reads by splits: the files that it used last, still open,
 * and the tiles that it unpacked last.
 */
final class GridCache {
  private static final int OPEN_FILES = 32;
  private static final int MAX_BYTES = 96 << 20;

  /** Tiles of any size fit this many times, so that no thread pushes out another's. */
  private static final int MIN_TILES = 2 * Threads.CORES;

  private record Key(GridFile file, int tile, int column) {}

  private record Kept(GridCells.Slab slab, long bytes) {}

  private static final class Opened {
    final GridCells cells;
    int users;

    Opened(GridCells cells) {
      this.cells = cells;
    }
  }

  private final QueryContext query;
  private final Cache<Key, Kept> tiles;

  /** The one that was used longest ago comes first. */
  private final Map<GridFile, Opened> files = new LinkedHashMap<>(OPEN_FILES, 0.75f, true);

  private GridCache(QueryContext query) {
    long room = Math.min(MAX_BYTES, query.limit() / 8);
    this.query = query;
    this.tiles =
        CacheBuilder.newBuilder()
            .concurrencyLevel(1)
            .maximumWeight(room)
            .<Key, Kept>weigher((key, kept) -> (int) Math.min(kept.bytes, room / MIN_TILES))
            .build();
    query.onFailure(
        () -> {
          tiles.invalidateAll();
          closeIdle();
        });
  }

  static GridCache of(QueryContext query) {
    return query.shared(GridCache.class, GridCache::new);
  }

  /** {@code unpacked} is told if the tile, which takes about this many bytes, had to be read. */
  GridCells.Slab slab(
      GridFile file, int tile, int column, Box box, long bytes, LongConsumer unpacked) {
    try {
      return tiles.get(
              new Key(file, tile, column),
              () -> {
                unpacked.accept(bytes);
                return new Kept(use(file, cells -> cells.load(column, box)), bytes);
              })
          .slab;
    } catch (ExecutionException | UncheckedExecutionException e) {
      Throwables.throwIfUnchecked(requireNonNull(e.getCause()));
      throw new IllegalStateException(e);
    }
  }

  <T> T use(GridFile file, Function<GridCells, T> work) {
    query.check();
    Opened opened;
    synchronized (this) {
      opened = files.computeIfAbsent(file, key -> new Opened(file.open()));
      opened.users++;
    }
    try {
      return work.apply(opened.cells);
    } finally {
      synchronized (this) {
        opened.users--;
      }
      closeIdle();
      // A change explains whatever else went wrong, so its error takes the other's place.
      file.checkUnchanged();
    }
  }

  private synchronized void closeIdle() {
    int allowed = query.hasFailed() ? 0 : OPEN_FILES;
    for (Iterator<Opened> all = files.values().iterator();
        all.hasNext() && files.size() > allowed; ) {
      Opened opened = all.next();
      if (opened.users == 0) {
        all.remove();
        try {
          opened.cells.close();
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    }
  }
}
