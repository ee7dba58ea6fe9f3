package dev.skewer.adapter.sql.compile.table;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import com.google.common.collect.Streams;
import dev.skewer.adapter.attached.pushdown.AttachedSchemas;
import dev.skewer.adapter.catalog.QualifiedName;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.node.data.array.ArraySchema;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Every table that has a name, by schema, among them the standard's {@code information_schema}. */
public final class Schemas {
  private static final ImmutableMap<Class<?>, String> TABLE_TYPES =
      ImmutableMap.of(
          BatchTable.Stored.class,
          "BASE TABLE",
          BatchTable.External.class,
          "FOREIGN",
          BatchTable.View.class,
          "VIEW");

  public static final String INFORMATION = "information_schema";

  private static final String PLACE =
      "table_catalog VARCHAR, table_schema VARCHAR, table_name VARCHAR, ";

  private final Map<String, Map<String, BatchTable>> all =
      new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  private final Function<AttachedSchemas.Wanted, Map<String, Map<String, BatchTable>>> attached;

  private Schemas(Function<AttachedSchemas.Wanted, Map<String, Map<String, BatchTable>>> attached) {
    this.attached = attached;
  }

  /** {@code attached} lists the tables of engines, and is asked only when a listing is read. */
  public static Map<String, Map<String, BatchTable>> of(
      Snapshot snapshot,
      Map<String, BatchTable> system,
      Function<AttachedSchemas.Wanted, Map<String, Map<String, BatchTable>>> attached) {
    Schemas schemas = new Schemas(attached);
    snapshot.schemas().forEach(schema -> schemas.all.put(schema, new TreeMap<>()));
    snapshot.arrays().forEach((key, array) -> schemas.add(QualifiedName.of(key), array.table()));
    snapshot.views().forEach((key, view) -> schemas.add(QualifiedName.of(key), view.table()));
    schemas.all.put(SystemTables.SCHEMA, system);
    schemas.addInformation();
    return schemas.all;
  }

  private void add(QualifiedName name, BatchTable table) {
    all.computeIfAbsent(name.schema(), schema -> new TreeMap<>()).put(name.name(), table);
  }

  private void addInformation() {
    add(
        new QualifiedName(INFORMATION, "schemata"),
        ListedTable.of(
            INFORMATION + ".schemata",
            "catalog_name VARCHAR, schema_name VARCHAR",
            () ->
                with(AttachedSchemas.Wanted.SCHEMAS).keySet().stream()
                    .map(schema -> Arrays.asList(null, schema))));
    addListing(
        "tables",
        "table_type VARCHAR",
        table ->
            Stream.of(
                List.of(
                    AttachedSchemas.isAttached(table)
                        ? "BASE TABLE"
                        : TABLE_TYPES.getOrDefault(table.getClass(), "SYSTEM VIEW"))));
    addListing(
        "views",
        "view_definition VARCHAR",
        table ->
            table instanceof BatchTable.View view
                ? Stream.of(List.of(view.definition()))
                : Stream.of());
    addListing(
        "columns",
        "column_name VARCHAR, ordinal_position INTEGER, column_default VARCHAR, is_nullable VARCHAR, data_type VARCHAR, character_maximum_length INTEGER, numeric_precision INTEGER, numeric_scale INTEGER",
        table -> IntStream.range(0, table.fields().size()).mapToObj(index -> column(table, index)));
    addListing(
        "table_constraints",
        "constraint_name VARCHAR, constraint_type VARCHAR",
        table ->
            keys(table).entrySet().stream()
                .map(
                    key ->
                        List.of(
                            key.getKey(), key.getValue().primary() ? "PRIMARY KEY" : "UNIQUE")));
    addListing(
        "key_column_usage",
        "constraint_name VARCHAR, column_name VARCHAR, ordinal_position INTEGER",
        Schemas::keyColumns);
  }

  /** A table with some rows for every table, each of which begins with that one's name. */
  private void addListing(
      String name, String columns, Function<BatchTable, Stream<List<?>>> rowsOf) {
    BatchTable listing =
        ListedTable.of(
            INFORMATION + "." + name, PLACE + columns, () -> rows(listedIn(name), rowsOf));
    add(new QualifiedName(INFORMATION, name), listing);
  }

  /** Attached tables show no keys or definitions, so only two listings need to ask the engines. */
  private Map<String, Map<String, BatchTable>> listedIn(String listing) {
    return switch (listing) {
      case "tables" -> with(AttachedSchemas.Wanted.NAMES);
      case "columns" -> with(AttachedSchemas.Wanted.ALL);
      default -> all;
    };
  }

  private Map<String, Map<String, BatchTable>> with(AttachedSchemas.Wanted wanted) {
    Map<String, Map<String, BatchTable>> both = new LinkedHashMap<>(all);
    both.putAll(attached.apply(wanted));
    return both;
  }

  private static Stream<List<?>> rows(
      Map<String, Map<String, BatchTable>> tables, Function<BatchTable, Stream<List<?>>> rowsOf) {
    List<List<?>> rows = new ArrayList<>();
    for (Map.Entry<String, Map<String, BatchTable>> schema : tables.entrySet()) {
      for (Map.Entry<String, BatchTable> table : schema.getValue().entrySet()) {
        List<?> place = Arrays.asList(null, schema.getKey(), table.getKey());
        for (List<?> row : rowsOf.apply(table.getValue()).toList()) {
          rows.add(Stream.concat(place.stream(), row.stream()).toList());
        }
      }
    }
    return rows.stream();
  }

  private static List<?> column(BatchTable table, int index) {
    Field field = table.fields().get(index);
    ColumnType type = field.type();
    boolean decimal = type.kind() == ColumnType.Kind.DECIMAL;
    return Arrays.asList(
        field.name(),
        index + 1,
        table instanceof BatchTable.Stored stored
            ? stored.schema().defaults().get(field.name())
            : null,
        field.nullable() ? "YES" : "NO",
        type.sqlName(),
        decimal || type.precision() == 0 ? null : type.precision(),
        decimal ? type.precision() : null,
        decimal ? type.scale() : null);
  }

  /**
   * A table's keys by name. Unique dimensions are the primary key of an array that has no other.
   */
  private static Map<String, ArraySchema.Key> keys(BatchTable table) {
    Map<String, ArraySchema.Key> keys = new LinkedHashMap<>();
    if (table instanceof BatchTable.Stored stored) {
      ArraySchema schema = stored.schema();
      String prefix = QualifiedName.of(schema.name()).name() + "_";
      schema
          .keys()
          .forEach(
              key ->
                  keys.put(
                      prefix + (key.primary() ? "pkey" : String.join("_", key.columns()) + "_key"),
                      key));
      if (schema.hasUniqueCells()) {
        keys.put(
            prefix + "dimensions",
            new ArraySchema.Key(
                Lists.transform(
                    schema.dimensionColumns(), column -> schema.fields().get(column).name()),
                schema.keys().stream().noneMatch(ArraySchema.Key::primary)));
      }
    }
    return keys;
  }

  private static Stream<List<?>> keyColumns(BatchTable table) {
    return keys(table).entrySet().stream()
        .flatMap(
            key ->
                Streams.mapWithIndex(
                    key.getValue().columns().stream(),
                    (column, index) -> List.of(key.getKey(), column, index + 1)));
  }
}
