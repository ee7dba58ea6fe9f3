package dev.skewer.adapter.attached.connector;

import com.google.common.collect.ListMultimap;
import com.google.common.collect.Lists;
import com.google.common.collect.Multimaps;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.FixedScale;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Reads what PostgreSQL's catalog says of tables, in two statements for any number of them. */
final class PostgresCatalog {
  private static final String RELATIONS =
      " FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace"
          + " WHERE c.relkind IN ('r', 'p', 'm', 'v', 'f') AND n.nspname = ?";

  /** COPY cannot write a view, and knows nothing of rules or of policies on rows. */
  private static final String TABLES =
      "SELECT c.oid, c.relname, c.relkind, c.reltuples, c.relpages, pg_relation_size(c.oid) / current_setting('block_size')::int,"
          + " has_table_privilege(c.oid, 'SELECT')::int, (c.relkind <> 'v' AND NOT c.relhasrules AND NOT c.relrowsecurity)::int"
          + RELATIONS
          + " AND c.relname = ANY (?::name[])";

  /** Each column's type is followed through domains and arrays to the one that it is built on. */
  private static final String COLUMNS =
      """
      WITH RECURSIVE chain AS (
        SELECT attrelid, attnum, atttypid AS type, atttypmod AS modifier, attndims::int AS declared, 0 AS arrays, 0 AS steps
        FROM pg_catalog.pg_attribute WHERE attrelid = ANY (?::oid[]) AND attnum > 0 AND NOT attisdropped
        UNION ALL
        SELECT attrelid, attnum, CASE typtype WHEN 'd' THEN typbasetype ELSE typelem END,
          CASE typtype WHEN 'd' THEN typtypmod ELSE modifier END, greatest(declared, typndims), arrays + (typtype <> 'd')::int, steps + 1
        FROM chain JOIN pg_catalog.pg_type t ON t.oid = type WHERE typtype = 'd' OR typinput = 'array_in'::regproc)
      SELECT DISTINCT ON (attrelid, attnum) attrelid, attname, format_type(atttypid, atttypmod),
        CASE WHEN typnamespace = 'pg_catalog'::regnamespace AND arrays < 2 THEN typname ELSE '' END, modifier,
        CASE arrays WHEN 1 THEN greatest(1, declared) ELSE 0 END, attnotnull::int,
        (attcollation IN (0, 100) AND steps = 0)::int, (attidentity = 'a')::int
      FROM chain JOIN pg_catalog.pg_attribute USING (attrelid, attnum) JOIN pg_catalog.pg_type t ON t.oid = type
      ORDER BY attrelid, attnum, steps DESC
      """;

  /** The guess for a table that PostgreSQL has never analysed. */
  private static final int ASSUMED_ROWS_PER_PAGE = 100;

  /** Earlier versions scan a whole table to find a range of its blocks. */
  private static final int FIRST_VERSION_WITH_BLOCK_RANGES = 14;

  /**
   * A row of {@link #TABLES}. Reading by blocks takes the right to read the {@code whole} table.
   */
  private record Relation(
      String oid,
      String name,
      String kind,
      double counted,
      double countedPages,
      long pages,
      boolean whole,
      boolean takesCopy) {
    static Relation of(List<String> row) {
      return new Relation(
          row.get(0),
          row.get(1),
          row.get(2),
          Double.parseDouble(row.get(3)),
          Double.parseDouble(row.get(4)),
          row.get(5).isEmpty() ? 0 : Long.parseLong(row.get(5)),
          row.get(6).equals("1"),
          row.get(7).equals("1"));
    }

    boolean isStored() {
      return "rm".contains(kind);
    }

    double rows() {
      if (isStored()) {
        return (double) pages
            * (counted > 0 && countedPages > 0 ? counted / countedPages : ASSUMED_ROWS_PER_PAGE);
      }
      return counted > 0 ? counted : Connector.UNKNOWN_ROWS;
    }
  }

  /** A row of {@link #COLUMNS}. {@code base} is empty unless it is a built-in type. */
  private record Described(
      String name,
      String declared,
      String base,
      int modifier,
      int depth,
      boolean notNull,
      boolean plain,
      boolean generated) {
    static Described of(List<String> row) {
      return new Described(
          row.get(1),
          row.get(2),
          row.get(3),
          Integer.parseInt(row.get(4)) - Integer.BYTES,
          Integer.parseInt(row.get(5)),
          row.get(6).equals("1"),
          row.get(7).equals("1"),
          row.get(8).equals("1"));
    }
  }

  private PostgresCatalog() {}

  static List<String> names(EngineConnection link, String schema) {
    return Connector.column(link.texts("SELECT c.relname" + RELATIONS, schema), 0);
  }

  static List<EngineTable> describe(EngineConnection link, String schema, List<String> names)
      throws SQLException {
    List<Relation> relations =
        link.texts(TABLES, schema, PostgresLanguage.format(names)).stream()
            .map(Relation::of)
            .toList();
    ListMultimap<String, List<String>> columns =
        Multimaps.index(
            link.texts(COLUMNS, PostgresLanguage.format(Lists.transform(relations, Relation::oid))),
            row -> row.get(0));
    boolean hasBlockRanges =
        link.connection().getMetaData().getDatabaseMajorVersion()
            >= FIRST_VERSION_WITH_BLOCK_RANGES;
    List<EngineTable> tables = new ArrayList<>();
    for (Relation table : relations) {
      List<EngineTable.Attribute> attributes =
          columns.get(table.oid).stream().map(row -> attribute(Described.of(row), table)).toList();
      long pages = table.isStored() && table.whole && hasBlockRanges ? table.pages : 0;
      tables.add(
          new EngineTable(
              link.engine(),
              schema,
              table.name,
              attributes,
              table.rows(),
              pages,
              table.isStored() || table.kind.equals("p")));
    }
    return tables;
  }

  private static EngineTable.Attribute attribute(Described column, Relation table) {
    ColumnType type = typeOf(column);
    for (int level = 0; level < column.depth; level++) {
      type = ColumnType.listOf(type.equals(ColumnType.NUMERIC) ? FixedScale.TYPE : type);
    }
    String name = PostgresLanguage.UNICODE.quoted(column.name);
    String sql = converted(name, column, type);
    return new EngineTable.Attribute(
        new Field(column.name, type, !table.isStored() || !column.notNull),
        column.declared,
        sql,
        sql.equals(name) && column.depth == 0 ? EngineTable.Fit.SAME : EngineTable.Fit.CONVERTED,
        table.takesCopy && !column.generated,
        column.depth == 0 && column.base.matches("timestamptz|uuid") ? column.base : "");
  }

  private static ColumnType typeOf(Described column) {
    return switch (column.base) {
      case "bool" -> ColumnType.BOOLEAN;
      case "int2" -> ColumnType.of(ColumnType.Kind.SMALLINT);
      case "int4" -> ColumnType.INTEGER;
      case "int8", "oid" -> ColumnType.BIGINT;
      case "float4" -> ColumnType.of(ColumnType.Kind.REAL);
      case "float8" -> ColumnType.DOUBLE;
      case "numeric" ->
          column.modifier < 0
              ? ColumnType.NUMERIC
              : Connector.decimal(column.modifier >> 16, column.modifier & 0xffff);
      case "bytea" -> ColumnType.of(ColumnType.Kind.VARBINARY);
      case "date" -> ColumnType.DATE;
      case "time" -> ColumnType.of(ColumnType.Kind.TIME);
      case "timestamp", "timestamptz" -> ColumnType.TIMESTAMP;
      default -> ColumnType.VARCHAR;
    };
  }

  /**
   * The default collation takes only equal bytes for equal, so its columns are left as they are and
   * their indexes stay of use. Other text is read under the collation "C". A type that Skewer lacks
   * is read as PostgreSQL prints it, which for some is not what a cast to text gives.
   */
  private static String converted(String name, Described column, ColumnType type) {
    boolean printed =
        type.innermost().equals(ColumnType.VARCHAR)
            && !column.base.matches("text|varchar|bpchar|char|name|uuid|jsonb?|xml");
    if (type.isList()) {
      return name + (printed ? "::text::" : "::") + PostgresLanguage.bareType(type);
    } else if (printed) {
      return "((CASE num_nulls("
          + name
          + ") WHEN 0 THEN concat('', "
          + name
          + ") END) COLLATE \"C\")";
    } else if (type.equals(ColumnType.VARCHAR)
        && !(column.plain && column.base.matches("text|varchar"))) {
      return "(" + name + "::text COLLATE \"C\")";
    } else if (column.base.equals("timestamptz")) {
      return "(" + name + " AT TIME ZONE 'UTC')";
    }
    return column.base.equals("oid") ? name + "::int8" : name;
  }
}
