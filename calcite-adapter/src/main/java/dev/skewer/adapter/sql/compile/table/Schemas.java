package dev.skewer.adapter.sql.compile.table;

import com.google.common.collect.ImmutableMap;
import dev.skewer.adapter.catalog.QualifiedName;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.Arrays;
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

  private Schemas() {}

  public static Map<String, Map<String, BatchTable>> of(
      Snapshot snapshot, Map<String, BatchTable> system) {
    Schemas schemas = new Schemas();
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
            () -> all.keySet().stream().map(schema -> Arrays.asList(null, schema))));
    addListing(
        "tables",
        "table_type VARCHAR",
        table -> Stream.of(List.of(TABLE_TYPES.getOrDefault(table.getClass(), "SYSTEM VIEW"))));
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
        table ->
            IntStream.range(0, table.fields().size())
                .mapToObj(index -> column(table.fields().get(index), index + 1)));
    addListing(
        "table_constraints",
        "constraint_name VARCHAR, constraint_type VARCHAR",
        table -> key(table).limit(1).map(column -> List.of(column.get(0), "PRIMARY KEY")));
    addListing(
        "key_column_usage",
        "constraint_name VARCHAR, column_name VARCHAR, ordinal_position INTEGER",
        Schemas::key);
  }

  /** A table with some rows for every table, each of which begins with that one's name. */
  private void addListing(
      String name, String columns, Function<BatchTable, Stream<List<?>>> rowsOf) {
    BatchTable listing =
        ListedTable.of(INFORMATION + "." + name, PLACE + columns, () -> rows(rowsOf));
    add(new QualifiedName(INFORMATION, name), listing);
  }

  private Stream<List<?>> rows(Function<BatchTable, Stream<List<?>>> rowsOf) {
    List<List<?>> rows = new ArrayList<>();
    for (Map.Entry<String, Map<String, BatchTable>> schema : all.entrySet()) {
      for (Map.Entry<String, BatchTable> table : schema.getValue().entrySet()) {
        List<?> place = Arrays.asList(null, schema.getKey(), table.getKey());
        for (List<?> row : rowsOf.apply(table.getValue()).toList()) {
          rows.add(Stream.concat(place.stream(), row.stream()).toList());
        }
      }
    }
    return rows.stream();
  }

  private static List<?> column(Field field, int position) {
    ColumnType type = field.type();
    boolean decimal = type.kind() == ColumnType.Kind.DECIMAL;
    return Arrays.asList(
        field.name(),
        position,
        null,
        field.nullable() ? "YES" : "NO",
        type.kind().name(),
        decimal || type.precision() == 0 ? null : type.precision(),
        decimal ? type.precision() : null,
        decimal ? type.scale() : null);
  }

  private static Stream<List<?>> key(BatchTable table) {
    if (!(table instanceof BatchTable.Stored stored) || !stored.schema().hasUniqueCells()) {
      return Stream.of();
    }
    List<Integer> key = stored.schema().dimensionColumns();
    return key.stream()
        .map(
            column ->
                List.of(
                    QualifiedName.of(stored.schema().name()).name() + "_dimensions",
                    table.fields().get(column).name(),
                    key.indexOf(column) + 1));
  }
}
