package dev.skewer.adapter.catalog;

import com.google.common.collect.ImmutableSortedMap;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** All arrays as of one commit, by name in any letter case. */
public record Snapshot(long version, ImmutableSortedMap<String, StoredArray> arrays) {
  /** The schema that holds the arrays. */
  public static final String SCHEMA = "public";

  static Snapshot of(long version, Map<String, StoredArray> arrays) {
    return new Snapshot(version, ImmutableSortedMap.copyOf(arrays, String.CASE_INSENSITIVE_ORDER));
  }

  public @Nullable StoredArray find(String name) {
    return arrays.get(name);
  }

  public StoredArray get(String name) {
    StoredArray array = find(name);
    if (array == null) {
      throw SkewerException.of(
          SqlState.UNKNOWN_TABLE,
          "there is no array or table %s%s",
          name,
          Spelling.hint(name, arrays.keySet()));
    }
    return array;
  }

  public Set<String> segments() {
    return arrays.values().stream()
        .flatMap(array -> array.segments().stream())
        .collect(Collectors.toSet());
  }

  Snapshot after(Change change) {
    Map<String, StoredArray> next = new TreeMap<>(arrays);
    if (change instanceof Change.Append append) {
      next.put(change.name(), get(change.name()).with(append.pieces()));
    } else {
      next.remove(change.name());
      if (change instanceof Change.Put put) {
        next.put(change.name(), put.array());
      }
    }
    return of(version + 1, next);
  }
}
