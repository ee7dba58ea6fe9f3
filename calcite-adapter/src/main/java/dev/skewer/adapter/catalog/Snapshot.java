package dev.skewer.adapter.catalog;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSortedMap;
import com.google.common.collect.ImmutableSortedSet;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.collect.Sets;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All arrays and views as of one commit, by their {@linkplain QualifiedName#key keys} in any letter
 * case.
 *
 * @param temporary the schema of one connection's temporary tables, if this is that connection's
 *     view; otherwise empty
 * @param path the schemas in which a name without one is looked for, of which {@link #SCHEMA} is
 *     always one
 */
public record Snapshot(
    long version,
    ImmutableSortedMap<String, StoredArray> arrays,
    ImmutableSortedMap<String, View> views,
    ImmutableSortedSet<String> schemas,
    String temporary,
    List<String> path) {
  /** The schema that every database has. */
  public static final String SCHEMA = "public";

  private static final String TEMPORARY_PREFIX = "$temp";
  private static final AtomicLong TEMPORARY_SCHEMAS = new AtomicLong();

  static Snapshot of(
      long version,
      Map<String, StoredArray> arrays,
      Map<String, View> views,
      Collection<String> schemas) {
    return new Snapshot(
        version,
        ImmutableSortedMap.copyOf(arrays, String.CASE_INSENSITIVE_ORDER),
        ImmutableSortedMap.copyOf(views, String.CASE_INSENSITIVE_ORDER),
        ImmutableSortedSet.orderedBy(String.CASE_INSENSITIVE_ORDER)
            .add(SCHEMA)
            .addAll(schemas)
            .build(),
        "",
        List.of(SCHEMA));
  }

  /**
   * A name for the schema of one connection's temporary tables. Users cannot make a schema whose
   * name begins with $.
   */
  public static String newTemporarySchema() {
    return TEMPORARY_PREFIX + TEMPORARY_SCHEMAS.incrementAndGet();
  }

  public static boolean isTemporary(String schema) {
    return schema.startsWith(TEMPORARY_PREFIX);
  }

  /** The schemas that hold temporary tables. */
  public Set<String> temporarySchemas() {
    return arrays.tailMap(TEMPORARY_PREFIX).keySet().stream()
        .takeWhile(key -> Ascii.toLowerCase(key).startsWith(TEMPORARY_PREFIX))
        .map(key -> QualifiedName.of(key).schema())
        .filter(Snapshot::isTemporary)
        .collect(Collectors.toSet());
  }

  /**
   * Without other connections' temporary tables. Those in this schema come first, for a name that
   * has no schema, and then those of the schemas in {@code searchPath} that exist.
   */
  public Snapshot seenBy(String ownSchema, List<String> searchPath) {
    Set<String> hidden = Sets.difference(temporarySchemas(), Set.of(ownSchema));
    return new Snapshot(
        version,
        hidden.isEmpty()
            ? arrays
            : ImmutableSortedMap.copyOfSorted(
                Maps.filterKeys(arrays, key -> !hidden.contains(QualifiedName.of(key).schema()))),
        views,
        schemas,
        ownSchema,
        Stream.concat(searchPath.stream().filter(schemas::contains), Stream.of(SCHEMA))
            .map(schema -> requireNonNull(schemas.floor(schema)))
            .distinct()
            .toList());
  }

  /** The schema in which something is made that is named without one. */
  public String currentSchema() {
    return path.get(0);
  }

  /** The key for a name that has no schema. */
  public String keyOf(String name) {
    String own = new QualifiedName(temporary, name).key();
    if (!temporary.isEmpty() && arrays.containsKey(own)) {
      return own;
    }
    List<String> keys = Lists.transform(path, schema -> new QualifiedName(schema, name).key());
    return keys.stream()
        .filter(key -> arrays.containsKey(key) || views.containsKey(key))
        .findFirst()
        .orElse(keys.get(0));
  }

  public @Nullable StoredArray find(String name) {
    return arrays.get(name);
  }

  /** Finds an array by the parts of its name as SQL writes it. */
  public @Nullable StoredArray find(List<String> name) {
    return name.size() > 2
        ? null
        : find(
            name.size() == 1
                ? keyOf(name.get(0))
                : new QualifiedName(name.get(0), name.get(1)).key());
  }

  public StoredArray get(String name) {
    StoredArray array = find(name);
    if (array != null) {
      return array;
    }
    View view = views.get(name);
    if (view != null && view.files() != null) {
      throw SqlState.WRONG_KIND.error("%s can only be read", view.title());
    }
    throw view != null
        ? SqlState.WRONG_KIND.error("%s is a view, and not an array or table", name)
        : SqlState.UNKNOWN_TABLE.error(
            "there is no array or table %s%s", name, Spelling.hint(name, arrays.keySet()));
  }

  /** The keys of a schema's arrays and views. */
  public List<String> contents(String schema) {
    return Sets.union(arrays.keySet(), views.keySet()).stream()
        .filter(key -> QualifiedName.of(key).schema().equalsIgnoreCase(schema))
        .toList();
  }

  public Set<String> segments() {
    return arrays.values().stream()
        .flatMap(array -> array.segments().stream())
        .collect(Collectors.toSet());
  }

  /** The same commit, with each array seen another way. */
  public Snapshot with(UnaryOperator<StoredArray> view) {
    return of(version, Maps.transformValues(arrays, view::apply), views, schemas);
  }

  /** The arrays and views that a change removes or replaces. */
  List<String> displacedBy(Change change) {
    if (change instanceof Change.Put put) {
      return List.of(put.array().schema().name());
    } else if (change instanceof Change.PutView put) {
      return List.of(put.view().name());
    } else if (change instanceof Change.DropSchema drop) {
      return contents(drop.name());
    }
    return change instanceof Change.Drop drop ? List.of(drop.name()) : List.of();
  }

  Snapshot after(Change change) {
    Map<String, StoredArray> nextArrays = new TreeMap<>(arrays);
    Map<String, View> nextViews = new TreeMap<>(views);
    Set<String> nextSchemas = new TreeSet<>(schemas);
    displacedBy(change).forEach(nextArrays::remove);
    displacedBy(change).forEach(nextViews::remove);
    if (change instanceof Change.Put put) {
      nextArrays.put(put.array().schema().name(), put.array());
    } else if (change instanceof Change.Write write) {
      nextArrays.put(write.name(), get(write.name()).after(write.removed(), write.added()));
    } else if (change instanceof Change.Place place) {
      nextArrays.put(place.name(), get(place.name()).placed(place.placement(), place.holders()));
    } else if (change instanceof Change.Redefine redefine) {
      StoredArray old = get(redefine.name());
      nextArrays.remove(redefine.name());
      nextArrays.put(
          redefine.schema().name(),
          new StoredArray(
              redefine.schema(), old.placement(), old.pieces(), old.statistics(), old.holders()));
    } else if (change instanceof Change.PutView put) {
      nextViews.put(put.view().name(), put.view());
    } else if (change instanceof Change.PutSchema put) {
      nextSchemas.add(put.name());
    } else if (change instanceof Change.DropSchema drop) {
      nextSchemas.remove(drop.name());
    }
    return of(version + 1, nextArrays, nextViews, nextSchemas);
  }
}
