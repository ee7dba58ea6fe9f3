package dev.skewer.jdbc.driver;

import com.google.common.base.Splitter;
import dev.skewer.adapter.session.Session;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.column.Field;
import dev.skewer.optimizer.rel.BatchTable;
import java.security.Signature;
import java.sql.DatabaseMetaData;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.calcite.avatica.AvaticaConnection;
import org.apache.calcite.avatica.AvaticaParameter;
import org.apache.calcite.avatica.ColumnMetaData;
import org.apache.calcite.avatica.MetaImpl;
import org.apache.calcite.runtime.SqlFunctions;
import org.jspecify.annotations.Nullable;

/** Answers what {@link DatabaseMetaData} asks about schemas, tables, columns and keys. */
abstract class CatalogMeta extends MetaImpl {
  private record Entry(String schema, String name, BatchTable table) {
    String type() {
      return table instanceof BatchTable.Stored ? "TABLE" : "SYSTEM TABLE";
    }
  }

  CatalogMeta(AvaticaConnection connection) {
    super(connection);
  }

  final Session session() {
    return ((SkewerConnection) connection).session();
  }

  static Signature signature(
      String sql, List<Field> fields, List<AvaticaParameter> parameters, boolean returnsRows) {
    List<ColumnMetaData> columns =
        IntStream.range(0, fields.size())
            .mapToObj(i -> JdbcValues.describe(i, fields.get(i)))
            .toList();
    return Signature.create(
        columns,
        sql,
        parameters,
        CursorFactory.ARRAY,
        returnsRows ? StatementType.SELECT : StatementType.OTHER_DDL);
  }

  @Override
  public MetaResultSet getSchemas(ConnectionHandle handle, String catalog, Pat schema) {
    return result(
        "TABLE_SCHEM TABLE_CATALOG",
        session().tables().keySet().stream().filter(matching(schema.s)).map(List::of));
  }

  @Override
  public MetaResultSet getTableTypes(ConnectionHandle handle) {
    return result("TABLE_TYPE", Stream.of(List.of("SYSTEM TABLE"), List.of("TABLE")));
  }

  @Override
  public MetaResultSet getTables(
      ConnectionHandle handle,
      String catalog,
      Pat schema,
      Pat table,
      @Nullable List<String> types) {
    return result(
        "TABLE_CAT TABLE_SCHEM TABLE_NAME TABLE_TYPE REMARKS TYPE_CAT TYPE_SCHEM TYPE_NAME SELF_REFERENCING_COL_NAME REF_GENERATION",
        tables(schema.s, table.s)
            .filter(entry -> types == null || types.contains(entry.type()))
            .sorted(Comparator.comparing(Entry::type))
            .map(entry -> Arrays.asList(null, entry.schema, entry.name, entry.type())));
  }

  @Override
  public MetaResultSet getColumns(
      ConnectionHandle handle, String catalog, Pat schema, Pat table, Pat column) {
    return result(
        "TABLE_CAT TABLE_SCHEM TABLE_NAME COLUMN_NAME #DATA_TYPE TYPE_NAME #COLUMN_SIZE #BUFFER_LENGTH #DECIMAL_DIGITS #NUM_PREC_RADIX #NULLABLE"
            + " REMARKS COLUMN_DEF #SQL_DATA_TYPE #SQL_DATETIME_SUB #CHAR_OCTET_LENGTH #ORDINAL_POSITION IS_NULLABLE"
            + " SCOPE_CATALOG SCOPE_SCHEMA SCOPE_TABLE #SOURCE_DATA_TYPE IS_AUTOINCREMENT IS_GENERATEDCOLUMN",
        tables(schema.s, table.s)
            .flatMap(
                entry ->
                    entry.table.fields().stream()
                        .filter(field -> matching(column.s).test(field.name()))
                        .map(
                            field ->
                                Arrays.asList(
                                    null,
                                    entry.schema,
                                    entry.name,
                                    field.name(),
                                    JdbcValues.typeCode(field.type()),
                                    field.type().kind().name(),
                                    JdbcValues.precision(field.type()),
                                    null,
                                    field.type().scale(),
                                    10,
                                    field.nullable() ? 1 : 0,
                                    null,
                                    null,
                                    null,
                                    null,
                                    null,
                                    entry.table.fields().indexOf(field) + 1,
                                    field.nullable() ? "YES" : "NO",
                                    null,
                                    null,
                                    null,
                                    null,
                                    "NO",
                                    "NO"))));
  }

  @Override
  public MetaResultSet getPrimaryKeys(
      ConnectionHandle handle, String catalog, @Nullable String schema, String table) {
    List<List<?>> keys = new ArrayList<>();
    tables(schema, null)
        .filter(entry -> entry.name.equalsIgnoreCase(table))
        .forEach(
            entry -> {
              if (entry.table instanceof BatchTable.Stored stored
                  && stored.schema().hasUniqueCells()) {
                stored
                    .schema()
                    .dimensionColumns()
                    .forEach(
                        column ->
                            keys.add(
                                Arrays.asList(
                                    null,
                                    entry.schema,
                                    entry.name,
                                    stored.fields().get(column).name(),
                                    keys.size() + 1)));
              }
            });
    return result("TABLE_CAT TABLE_SCHEM TABLE_NAME COLUMN_NAME #KEY_SEQ PK_NAME", keys.stream());
  }

  @Override
  protected MetaResultSet createResultSet(
      Map<String, Object> internal,
      List<ColumnMetaData> columns,
      CursorFactory cursors,
      Frame frame) {
    return MetaResultSet.create(
        connection.id,
        createStatement(connection.handle).id,
        true,
        new Signature(columns, "", List.of(), internal, cursors, StatementType.SELECT),
        frame);
  }

  private Stream<Entry> tables(@Nullable String schemaPattern, @Nullable String tablePattern) {
    return session().tables().entrySet().stream()
        .filter(schema -> matching(schemaPattern).test(schema.getKey()))
        .flatMap(
            schema ->
                schema.getValue().entrySet().stream()
                    .filter(table -> matching(tablePattern).test(table.getKey()))
                    .map(table -> new Entry(schema.getKey(), table.getKey(), table.getValue())));
  }

  private static Predicate<String> matching(@Nullable String pattern) {
    return name -> pattern == null || new SqlFunctions.LikeFunction().ilike(name, pattern, "\\");
  }

  /** A column whose name starts with # holds integers. Short rows are filled up with NULLs. */
  private MetaResultSet result(String columns, Stream<List<?>> rows) {
    List<Field> fields =
        Splitter.on(' ')
            .splitToStream(columns)
            .map(
                name ->
                    new Field(
                        name.replace("#", ""),
                        name.startsWith("#") ? ColumnType.INTEGER : ColumnType.VARCHAR,
                        true))
            .toList();
    Frame frame =
        Frame.create(
            0, true, rows.<Object>map(row -> Arrays.copyOf(row.toArray(), fields.size())).toList());
    return createResultSet(
        Map.of(), signature("", fields, List.of(), true).columns, CursorFactory.ARRAY, frame);
  }
}
