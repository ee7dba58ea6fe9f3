package dev.skewer.node.store;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.primitives.Ints;
import dev.skewer.node.data.column.Column;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Recently read columns of stored pieces, decoded and checked. Segments never change, so it is
 * never stale. It lies outside the queries' budget, so Java may empty it when the heap is full.
 */
public final class ColumnCache {
  /** The key, the map entry and the headers of the column and its arrays. */
  private static final int BYTES_PER_ENTRY = 200;

  record Key(String segment, int batch, int column) {}

  private final Cache<Key, Column> columns;

  public ColumnCache(long bytes) {
    columns =
        CacheBuilder.newBuilder()
            .softValues()
            .maximumWeight(bytes)
            .weigher(
                (Key key, Column column) ->
                    Ints.saturatedCast(column.heapBytes() + BYTES_PER_ENTRY))
            .build();
  }

  Column get(Key key, Supplier<Column> reader) {
    Column column = columns.getIfPresent(key);
    if (column == null) {
      column = reader.get();
      columns.put(key, column);
    }
    return column;
  }

  void forget(Set<String> segments) {
    columns.asMap().keySet().removeIf(key -> segments.contains(key.segment));
  }
}
