package dev.skewer.jdbc.driver;

import com.google.common.base.Splitter;
import dev.skewer.adapter.attached.pushdown.AttachedSchemas;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.jdbc.wire.JdbcValues;
import dev.skewer.jdbc.wire.Listing;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.optimizer.rel.BatchTable;
import java.sql.DatabaseMetaData;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The rows of each {@link Listing}, in JDBC's order. A row may leave off its trailing NULLs. */
public final class Listings {
  private static final Pattern LIKE_PART = Pattern.compile("(?s)%+|\\\\([%_\\\\])|.");

  private final Session session;
  private final String user;

  /** A table, or an array, which tools know as a table. */
  public record Entry(String schema, String name, BatchTable table) {
    public String type() {
      if (table instanceof BatchTable.Stored
          || table instanceof BatchTable.External
          || AttachedSchemas.isAttached(table)) {
        return "TABLE";
      }
      return table instanceof BatchTable.View ? "VIEW" : "SYSTEM TABLE";
    }

    /** The columns of the primary key. */
    List<Field> key() {
      return table instanceof BatchTable.Stored stored
          ? stored.schema().primaryKey().stream().map(stored.fields()::get).toList()
          : List.of();
    }
  }

  public Listings(Session session, String user) {
    this.session = session;
    this.user = user;
  }

  /** Most methods' arguments are a catalog, a schema, a name and one more. */
  public List<List<?>> rows(Listing listing, List<?> arguments) {
    String catalog = text(arguments, 0);
    String schema = text(arguments, 1);
    String name = text(arguments, 2);
    String last = text(arguments, 3);
    if (catalog != null && !catalog.isEmpty() && !catalog.equals("%")) {
      return List.of();
    }
    Stream<List<?>> rows =
        switch (listing) {
          case SCHEMAS ->
              session
                  .tables(new AttachedSchemas.Wanted(pattern(schema), null, false))
                  .keySet()
                  .stream()
                  .filter(like(schema))
                  .sorted()
                  .map(List::of);
          case TABLE_TYPES -> Stream.of(List.of("SYSTEM TABLE"), List.of("TABLE"), List.of("VIEW"));
          case TABLES ->
              tables(schema, name, last == null ? null : Splitter.on(',').splitToList(last), false)
                  .map(entry -> Arrays.asList(null, entry.schema, entry.name, entry.type()));
          case COLUMNS ->
              entries(pattern(schema), like(name), true).flatMap(entry -> columns(entry, last));
          case PRIMARY_KEYS ->
              entries(exactly(schema), named(name), false).flatMap(Listings::primaryKey);
          case BEST_ROW_IDENTIFIER ->
              entries(exactly(schema), named(name), false)
                  .flatMap(entry -> entry.key().stream())
                  .map(Listings::identifier);
          case TABLE_PRIVILEGES ->
              entries(pattern(schema), like(name), false).flatMap(this::privilegeRows);
          case COLUMN_PRIVILEGES ->
              entries(exactly(schema), named(name), true)
                  .flatMap(entry -> columnPrivileges(entry, last));
          case TYPE_INFO ->
              Arrays.stream(ColumnType.Kind.values())
                  .filter(ColumnType.Kind::isScalar)
                  .map(
                      kind ->
                          kind == ColumnType.Kind.DECIMAL
                              ? ColumnType.decimal(ColumnType.MAX_DECIMAL_DIGITS, 0)
                              : ColumnType.of(kind))
                  .sorted(Comparator.comparingInt(JdbcValues::typeCode))
                  .map(Listings::typeInfo);
          case FUNCTIONS ->
              Vocabulary.functions().stream()
                  .filter(like(name))
                  .filter(function -> like(schema).test(""))
                  .map(Listings::function);
          default -> Stream.empty();
        };
    return rows.toList();
  }

  /**
   * The tables that match two LIKE patterns and have one of the types; null matches all. An
   * attached one has its columns only if {@code withColumns}.
   */
  public Stream<Entry> tables(
      @Nullable String schema,
      @Nullable String name,
      @Nullable List<String> types,
      boolean withColumns) {
    return entries(pattern(schema), like(name), withColumns)
        .filter(entry -> types == null || types.contains(entry.type()))
        .sorted(Comparator.comparing(Entry::type));
  }

  private Stream<Entry> entries(Pattern schemas, Predicate<String> names, boolean withColumns) {
    return session
        .tables(new AttachedSchemas.Wanted(schemas, names, withColumns))
        .entrySet()
        .stream()
        .filter(schema -> schemas.matcher(schema.getKey()).matches())
        .flatMap(
            schema ->
                schema.getValue().entrySet().stream()
                    .filter(table -> names.test(table.getKey()))
                    .map(table -> new Entry(schema.getKey(), table.getKey(), table.getValue())))
        .sorted(Comparator.comparing(Entry::schema).thenComparing(Entry::name));
  }

  private static Stream<List<?>> columns(Entry entry, @Nullable String pattern) {
    List<Field> fields = entry.table.fields();
    Predicate<String> wanted = like(pattern);
    return IntStream.range(0, fields.size())
        .filter(i -> wanted.test(fields.get(i).name()))
        .mapToObj(i -> column(entry, fields.get(i), i + 1));
  }

  private static List<?> column(Entry entry, Field field, int position) {
    ColumnType type = field.type();
    return Arrays.asList(
        null,
        entry.schema,
        entry.name,
        field.name(),
        JdbcValues.typeCode(type),
        type.isList() ? type.toString() : type.sqlName(),
        JdbcValues.precision(type),
        null,
        JdbcValues.scale(type),
        type.isNumber() ? 10 : null,
        field.nullable() ? DatabaseMetaData.columnNullable : DatabaseMetaData.columnNoNulls,
        field.info().remarks(),
        entry.table instanceof BatchTable.Stored stored
            ? stored.schema().defaults().get(field.name())
            : null,
        null,
        null,
        null,
        position,
        field.nullable() ? "YES" : "NO",
        null,
        null,
        null,
        null,
        "NO",
        "NO");
  }

  private static Stream<List<?>> primaryKey(Entry entry) {
    List<String> key = Field.names(entry.key());
    String name = entry.name + "_dimensions";
    return key.stream()
        .sorted()
        .map(
            column ->
                Arrays.asList(
                    null, entry.schema, entry.name, column, key.indexOf(column) + 1, name));
  }

  private static List<?> identifier(Field field) {
    ColumnType type = field.type();
    return Arrays.asList(
        DatabaseMetaData.bestRowSession,
        field.name(),
        JdbcValues.typeCode(type),
        type.kind().name(),
        JdbcValues.precision(type),
        null,
        JdbcValues.scale(type),
        DatabaseMetaData.bestRowNotPseudo);
  }

  private Stream<String> privileges(Entry entry) {
    return entry.table instanceof BatchTable.Stored && session.role().includes(Role.WRITER)
        ? Stream.of("DELETE", "INSERT", "SELECT", "UPDATE")
        : Stream.of("SELECT");
  }

  private Stream<List<?>> columnPrivileges(Entry entry, @Nullable String pattern) {
    List<List<?>> rows = new ArrayList<>();
    for (String column :
        Field.names(entry.table.fields()).stream().filter(like(pattern)).sorted().toList()) {
      for (String right : privileges(entry).toList()) {
        rows.add(
            Arrays.asList(null, entry.schema, entry.name, column, null, grantee(), right, "NO"));
      }
    }
    return rows.stream();
  }

  private String grantee() {
    return user.isEmpty() ? "PUBLIC" : user;
  }

  private static List<?> typeInfo(ColumnType type) {
    String name = type.kind().name();
    boolean isText = type.kind() == ColumnType.Kind.VARCHAR;
    boolean isDecimal = type.kind() == ColumnType.Kind.DECIMAL;
    String prefix =
        switch (type.kind()) {
          case VARCHAR -> "'";
          case VARBINARY -> "X'";
          case DATE, TIME, TIMESTAMP -> name + " '";
          default -> null;
        };
    String length = type.layout() == ColumnType.Layout.BYTES ? "length" : null;
    return Arrays.asList(
        name,
        JdbcValues.typeCode(type),
        JdbcValues.precision(type),
        prefix,
        prefix == null ? null : "'",
        isDecimal ? "precision,scale" : length,
        DatabaseMetaData.typeNullable,
        isText,
        isText ? DatabaseMetaData.typeSearchable : DatabaseMetaData.typePredBasic,
        false,
        isDecimal,
        false,
        name,
        0,
        isDecimal ? ColumnType.MAX_DECIMAL_DIGITS : JdbcValues.scale(type),
        null,
        null,
        type.isNumber() ? 10 : null);
  }

  private static List<?> function(String name) {
    return Arrays.asList(
        null,
        null,
        name,
        null,
        Vocabulary.TABLE_FUNCTIONS.contains(name)
            ? DatabaseMetaData.functionReturnsTable
            : DatabaseMetaData.functionNoTable,
        name);
  }

  private static @Nullable String text(List<?> arguments, int index) {
    return index < arguments.size() && arguments.get(index) instanceof String text ? text : null;
  }

  private static Predicate<String> like(@Nullable String pattern) {
    return pattern(pattern).asMatchPredicate();
  }

  /**
   * A backslash takes the meaning from a wildcard or a backslash, and is itself before anything
   * else.
   */
  private static Pattern pattern(@Nullable String like) {
    String regex =
        LIKE_PART
            .matcher(Objects.requireNonNullElse(like, "%"))
            .results()
            .map(
                part ->
                    switch (part.group().charAt(0)) {
                      case '%' -> ".*";
                      case '_' -> ".";
                      default ->
                          Pattern.quote(Objects.requireNonNullElse(part.group(1), part.group()));
                    })
            .collect(Collectors.joining());
    return Pattern.compile(regex, Pattern.CASE_INSENSITIVE | Pattern.UNICODE_CASE | Pattern.DOTALL);
  }

  private static Pattern exactly(@Nullable String name) {
    return pattern(name == null ? null : name.replaceAll("[%_\\\\]", "\\\\$0"));
  }

  private static Predicate<String> named(@Nullable String wanted) {
    return name -> wanted == null || name.equalsIgnoreCase(wanted);
  }

  private Stream<List<?>> privilegeRows(Entry entry) {
    return privileges(entry)
        .map(right -> Arrays.asList(null, entry.schema, entry.name, null, grantee(), right, "NO"));
  }
}
