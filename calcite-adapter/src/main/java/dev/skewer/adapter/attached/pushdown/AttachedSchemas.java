package dev.skewer.adapter.attached.pushdown;

import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import dev.skewer.adapter.attached.connector.Engine;
import dev.skewer.adapter.attached.connector.EngineConnection;
import dev.skewer.adapter.attached.connector.EngineTable;
import dev.skewer.adapter.attached.connector.Engines;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.Spelling;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.runtime.Log;
import dev.skewer.node.runtime.QueryContext;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.calcite.schema.Schema;
import org.apache.calcite.schema.Table;
import org.apache.calcite.schema.impl.AbstractSchema;
import org.apache.calcite.schema.lookup.LikePattern;
import org.apache.calcite.schema.lookup.Lookup;
import org.apache.calcite.schema.lookup.Named;
import org.jspecify.annotations.Nullable;

/**
 * The attached engines as one statement sees them, for the root of Calcite's schemas. A table is
 * {@code pg.public.vessels}, or {@code pg.vessels} in the engine's default schema, or {@code
 * "pg.public".vessels} for tools that know just one level of schemas. An engine is asked only when
 * it is named.
 */
public final class AttachedSchemas extends AbstractSchema {
  private final Engines engines;
  private final FileScope files;
  private final Function<BatchTable, Table> wrapper;
  private final Map<List<Object>, Table> tables = new HashMap<>();
  private final Map<Engine, List<String>> schemas = new HashMap<>();

  /** Reads a table as it is, and tells {@link Pushdown} which one a scan is of. */
  record Reader(EngineTable table, QueryContext statement)
      implements Function<List<Integer>, BatchStream> {
    @Override
    public BatchStream apply(List<Integer> columns) {
      Select select = Select.of(table, columns);
      return table.engine().link(statement, statement, false).read(select.sql(), select.fields());
    }
  }

  public AttachedSchemas(Engines engines, FileScope files, Function<BatchTable, Table> wrapper) {
    this.engines = engines;
    this.files = files;
    this.wrapper = wrapper;
  }

  /**
   * What a listing needs of the engines, which are asked for no more. Without {@code names} it
   * needs no tables.
   */
  public record Wanted(Pattern schemas, @Nullable Predicate<String> names, boolean withColumns) {
    private static final Pattern ANY = Pattern.compile("(?s).*");
    public static final Wanted SCHEMAS = new Wanted(ANY, null, false);
    public static final Wanted NAMES = new Wanted(ANY, name -> true, false);
    public static final Wanted ALL = new Wanted(ANY, name -> true, true);

    /** Whether the pattern may match the engine's name, or something that begins with it. */
    boolean mayBeIn(Engine engine) {
      Matcher start = schemas.matcher(engine.name());
      return start.matches() || start.hitEnd();
    }
  }

  /** The wanted tables of every engine that answers, by "engine.schema" and name. */
  public static Map<String, Map<String, BatchTable>> list(
      Engines engines, FileScope files, Wanted wanted) {
    Map<String, Map<String, BatchTable>> all = new TreeMap<>();
    for (Engine engine : Iterables.filter(engines.all(), wanted::mayBeIn)) {
      try (EngineConnection link = engine.browse(files)) {
        for (String schema : link.schemas()) {
          String title = engine.name() + (schema.isEmpty() ? "" : "." + schema);
          if (!schema.matches("(?i)pg_catalog|information_schema")
              && wanted.schemas.matcher(title).matches()) {
            all.put(
                title,
                Maps.transformValues(
                    Maps.uniqueIndex(listed(link, schema, wanted), EngineTable::name),
                    table -> streamed(table, files)));
          }
        }
      } catch (SkewerException e) {
        Log.event(() -> "tables are not listed: " + e.getMessage());
      }
    }
    return all;
  }

  private static List<EngineTable> listed(EngineConnection link, String schema, Wanted wanted) {
    List<String> names =
        wanted.names == null
            ? List.of()
            : link.tables(schema).stream().filter(wanted.names).toList();
    return wanted.withColumns && !names.isEmpty()
        ? link.describe(schema, names)
        : Lists.transform(
            names, name -> new EngineTable(link.engine(), schema, name, List.of(), 0, 0, false));
  }

  public static boolean isAttached(BatchTable table) {
    return table instanceof BatchTable.Streamed streamed && streamed.reader() instanceof Reader;
  }

  /** The name as the engine spells it, or null. Of several in other cases, none is guessed at. */
  public static @Nullable String spelling(Engine engine, Collection<String> names, String name) {
    List<String> matches =
        names.contains(name)
            ? List.of(name)
            : names.stream().filter(name::equalsIgnoreCase).toList();
    if (matches.size() > 1) {
      throw engine.error(
          SqlState.INVALID_STATEMENT, name + " could be " + String.join(" or ", matches));
    }
    return matches.isEmpty() ? null : matches.get(0);
  }

  /** The table of this name, in any letter case. */
  public static EngineTable table(EngineConnection link, String schema, String name) {
    List<String> names = link.tables(schema);
    String spelled = spelling(link.engine(), names, name);
    if (spelled == null) {
      throw link.engine()
          .error(
              SqlState.UNKNOWN_TABLE,
              "there is no table "
                  + name
                  + (schema.isEmpty() ? "" : " in schema " + schema)
                  + Spelling.hint(name, names));
    }
    return link.table(schema, spelled);
  }

  private static BatchTable streamed(EngineTable table, FileScope files) {
    return new BatchTable.Streamed(
        table.title(), table.fields(), table.rows(), new Reader(table, files.query()));
  }

  @Override
  public Lookup<? extends Schema> subSchemas() {
    return lookup(
        name -> {
          List<String> parts = Splitter.on('.').limit(2).splitToList(name);
          Engine engine = engines.find(parts.get(0));
          if (engine == null) {
            return null;
          }
          return parts.size() == 1
              ? new Named<Schema>(engine.name(), new Part(engine, null))
              : schema(engine, parts.get(1), engine.name() + ".");
        });
  }

  private @Nullable Named<Schema> schema(Engine engine, String name, String prefix) {
    List<String> names =
        schemas.computeIfAbsent(
            engine,
            unseen -> {
              try (EngineConnection link = engine.browse(files)) {
                return link.schemas();
              }
            });
    String spelled = spelling(engine, names, name);
    return spelled == null ? null : new Named<>(prefix + spelled, new Part(engine, spelled));
  }

  /** A schema of an engine or, without a name, the engine itself. */
  private final class Part extends AbstractSchema {
    private final Engine engine;
    private final @Nullable String schema;

    Part(Engine engine, @Nullable String schema) {
      this.engine = engine;
      this.schema = schema;
    }

    @Override
    public Lookup<? extends Schema> subSchemas() {
      return lookup(name -> schema == null ? schema(engine, name, "") : null);
    }

    @Override
    public Lookup<Table> tables() {
      return lookup(
          name ->
              new Named<>(
                  name,
                  tables.computeIfAbsent(
                      List.of(engine, Strings.nullToEmpty(schema), name), unseen -> load(name))));
    }

    private Table load(String name) {
      try (EngineConnection link = engine.browse(files)) {
        return wrapper.apply(
            streamed(table(link, schema == null ? link.defaultSchema() : schema, name), files));
      } catch (SkewerException e) {
        // Calcite takes a name that is no schema for a table's, whatever follows it.
        throw schema == null && e.state() == SqlState.UNKNOWN_TABLE
            ? new SkewerException(
                e.state(),
                e.getMessage().replaceFirst("no table", "no schema of this name, and no table"),
                null)
            : e;
      }
    }
  }

  private static <T> Lookup<T> lookup(Function<String, @Nullable Named<T>> finder) {
    return new Lookup<>() {
      @Override
      public @Nullable T get(String name) {
        Named<T> found = finder.apply(name);
        return found == null ? null : found.entity();
      }

      @Override
      public @Nullable Named<T> getIgnoreCase(String name) {
        return finder.apply(name);
      }

      @Override
      public Set<String> getNames(LikePattern pattern) {
        return Set.of();
      }
    };
  }
}
