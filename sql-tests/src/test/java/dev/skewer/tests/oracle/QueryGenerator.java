package dev.skewer.tests.oracle;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Random queries over three small tables, in the SQL on which Skewer and its oracle should agree.
 */
final class QueryGenerator {
  static final List<String> TABLES = List.of("t", "u", "v");
  static final String VIEW = "w";
  static final String COLUMNS =
      "(i INTEGER NOT NULL, j INTEGER, x DOUBLE, p DECIMAL(6, 2), s VARCHAR, d DATE, b BOOLEAN)";

  private enum Type {
    INT,
    DOUBLE,
    DECIMAL,
    TEXT,
    DATE,
    BOOL
  }

  private record Value(String sql, Type type) {}

  /** What FROM says, and the columns that it brings. */
  private record Source(String sql, List<Value> columns) {}

  private final Random random;
  private int aliases;

  /**
   * Whether the oracle is PostgreSQL, which has no median, and has rows and lateral joins that
   * follow the standard. Otherwise it is DuckDB.
   */
  private final boolean forPostgres;

  QueryGenerator(long seed, boolean forPostgres) {
    this.random = new Random(seed);
    this.forPostgres = forPostgres;
  }

  /** A query with the columns of {@link #COLUMNS}, to define a view that {@link #VIEW} names. */
  String view() {
    Source from = table(pick(TABLES), "r" + aliases++);

    return "SELECT "
        + from.columns.stream()
            .map(column -> value(column.type, from.columns, random.nextInt(2), 0))
            .collect(Collectors.joining(", "))
        + " FROM "
        + from.sql
        + " WHERE "
        + link(from.columns, from.columns)
        + " OR "
        + value(Type.BOOL, from.columns, 1, 0)
        + pick("", " ORDER BY 2", " ORDER BY 1, 2, 3, 4, 5, 6, 7 LIMIT 9");
  }

  List<String> rows(int count) {
    return IntStream.range(0, count)
        .mapToObj(
            row ->
                literal(Type.INT)
                    + ", "
                    + Stream.of(Type.values())
                        .map(type -> chance(15) ? "NULL" : literal(type))
                        .collect(Collectors.joining(", ")))
        .toList();
  }

  String query() {
    return query(types(), List.of(), 2);
  }

  /** An UPDATE or a DELETE of the table. */
  String change(String table) {
    List<Value> scope = table(table, table).columns;
    Type type = pick(List.of(Type.TEXT, Type.DATE, Type.BOOL, Type.DOUBLE));
    String column =
        Map.of(Type.TEXT, "s", Type.DATE, "d", Type.BOOL, "b", Type.DOUBLE, "x").get(type);
    return (chance(25)
            ? "DELETE FROM " + table
            : "UPDATE " + table + " SET i = 5 - i, " + column + " = " + value(type, scope, 1, 1))
        + " WHERE "
        + value(Type.BOOL, scope, 2, 1);
  }

  private List<Type> types() {
    return Stream.generate(this::type).limit(1 + random.nextInt(3)).toList();
  }

  private Type type() {
    return chance(35) ? Type.INT : pick(List.of(Type.values()));
  }

  /** A query whose columns are c0, c1 and so on. */
  private String query(List<Type> types, List<Value> outer, int depth) {
    if (depth > 0 && chance(12)) {
      return "("
          + query(types, outer, depth - 1)
          + ") "
          + pick("UNION", "INTERSECT", "EXCEPT")
          + pick(" ", " ALL ")
          + "("
          + query(types, outer, depth - 1)
          + ")";
    }
    Source from = from(outer, depth);
    List<Value> scope = both(from.columns, outer);
    String where =
        chance(70)
            ? " WHERE "
                + (outer.isEmpty()
                    ? ""
                    : link(from.columns, outer) + pick(" AND ", " AND ", " OR "))
                + value(Type.BOOL, scope, 2, depth)
            : "";
    String grouping = "";
    List<Value> visible = scope;
    if (chance(35)) {
      List<Value> keys =
          Stream.generate(() -> pick(from.columns)).limit(random.nextInt(3)).distinct().toList();
      visible =
          both(
              keys,
              Stream.of(Type.values())
                  .map(type -> new Value(aggregate(type, from.columns, true), type))
                  .toList());
      String list = keys.stream().map(Value::sql).collect(Collectors.joining(", "));
      grouping =
          (keys.isEmpty()
                  ? ""
                  : " GROUP BY "
                      + pick(
                          list,
                          list,
                          list,
                          outer.isEmpty() || forPostgres ? groupingSets(keys) : list))
              + (chance(30)
                  ? " HAVING count(*) " + comparison() + " 2"
                  : keys.isEmpty() ? " HAVING count(*) >= 0" : "");
    } else if (chance(20)) {
      Type type = types.get(0);
      visible =
          List.of(
              new Value(window(type, from.columns), type), pick(from.columns), pick(from.columns));
    }
    List<String> columns = new ArrayList<>();
    for (Type type : types) {
      columns.add(
          value(type, visible, random.nextInt(3), visible.equals(scope) ? depth : 0)
              + " AS c"
              + columns.size());
    }
    String order =
        IntStream.rangeClosed(1, types.size())
            .mapToObj(column -> column + direction())
            .collect(Collectors.joining(", "));
    return "SELECT "
        + (chance(15) ? "DISTINCT " : "")
        + String.join(", ", columns)
        + " FROM "
        + from.sql
        + where
        + grouping
        + (chance(15)
            ? " ORDER BY " + order + " LIMIT " + random.nextInt(6) + pick("", " OFFSET 1")
            : "");
  }

  private Source from(List<Value> outer, int depth) {
    Source left = source(outer, depth);
    while (chance(depth == 0 ? 10 : 30) && left.columns.size() < 16) {
      if (forPostgres && chance(30)) {
        boolean lateral = depth > 0 && chance(30);
        Source rest =
            lateral ? subquerySource("r" + aliases++, left.columns, depth) : from(List.of(), 0);
        return new Source(
            left.sql + (lateral ? ", LATERAL " : ", ") + rest.sql,
            both(left.columns, rest.columns));
      }
      Source right = source(List.of(), depth);
      List<Value> columns = both(left.columns, right.columns);
      left =
          new Source(
              left.sql
                  + pick(
                      " JOIN ",
                      " JOIN ",
                      " LEFT JOIN ",
                      " RIGHT JOIN ",
                      outer.isEmpty() ? " FULL JOIN " : " JOIN ")
                  + right.sql
                  + " ON "
                  + link(left.columns, right.columns)
                  + (chance(40)
                      ? pick(" AND ", " AND ", " OR ")
                          + value(Type.BOOL, columns, 1, forPostgres ? depth : 0)
                      : ""),
              columns);
    }
    return left;
  }

  private Source source(List<Value> outer, int depth) {
    String alias = "r" + aliases++;
    if (forPostgres && depth > 0 && chance(25)) {
      return unusualSource(alias, chance(30) ? outer : List.of(), depth);
    } else if (depth == 0 || chance(75)) {
      return table(forPostgres && chance(15) ? VIEW : pick(TABLES), alias);
    }
    return subquerySource(alias, chance(50) ? outer : List.of(), depth);
  }

  private Source subquerySource(String alias, List<Value> outer, int depth) {
    List<Type> types = Stream.concat(types().stream(), Stream.of(Type.INT)).toList();
    return new Source(
        "(" + query(types, outer, depth - 1) + ") " + alias,
        IntStream.range(0, types.size())
            .mapToObj(column -> new Value(alias + ".c" + column, types.get(column)))
            .toList());
  }

  private String groupingSets(List<Value> keys) {
    String list = keys.stream().map(Value::sql).collect(Collectors.joining(", "));
    return forPostgres
        ? pick(
            "ROLLUP (" + list + ")",
            "ROLLUP (" + list + ", " + pick(keys).sql + ")",
            "CUBE (" + list + ")",
            "GROUPING SETS ((" + list + "), (), " + pick(keys).sql + ")")
        : "ROLLUP (" + list + ")";
  }

  /** The sources that only PostgreSQL is asked about. All have an integer column. */
  private Source unusualSource(String alias, List<Value> outer, int depth) {
    Source table = table(pick(TABLES), "r" + aliases++);
    Source other = table(pick(TABLES), "r" + aliases++);
    Type type = type();
    List<Value> columns =
        List.of(new Value(alias + ".c0", Type.INT), new Value(alias + ".c1", type));
    String value = value(type, both(table.columns, outer), 1, 0);
    String key = table.columns.get(1).sql;
    List<Supplier<String>> choices =
        List.of(
            () -> recursion(type, depth),
            () ->
                "WITH q AS ("
                    + query(List.of(Type.INT, type), List.of(), depth - 1)
                    + ") SELECT a.c0, b.c1 FROM q a JOIN q b ON a.c0 "
                    + comparison()
                    + " b.c0",
            () ->
                "SELECT DISTINCT ON ("
                    + key
                    + ") "
                    + key
                    + ", "
                    + value
                    + " FROM "
                    + table.sql
                    + " ORDER BY 1, 2"
                    + direction(),
            () ->
                "SELECT j, "
                    + value
                    + " FROM "
                    + table.sql
                    + pick(" JOIN ", " LEFT JOIN ", " RIGHT JOIN ", " FULL JOIN ")
                    + other.sql
                    + " USING (j) JOIN (VALUES (0), (2.5), (3)) k(n) ON n "
                    + comparison()
                    + " j",
            () ->
                "SELECT n, "
                    + value
                    + " FROM "
                    + table.sql
                    + pick(", ", " CROSS JOIN LATERAL ")
                    + pick("generate_series(1, " + key + ")", "unnest(ARRAY[" + key + ", 1])")
                    + " g(n)",
            () ->
                "SELECT "
                    + pick("- j", "j / 2", "i")
                    + " AS j, "
                    + value
                    + " FROM "
                    + table.sql
                    + " ORDER BY "
                    + pick("j", "j + 0", "- j")
                    + ", 1, 2 LIMIT 4",
            () ->
                "SELECT j / 2 AS j, "
                    + aggregate(type, table.columns, true)
                    + " FROM "
                    + table.sql
                    + " GROUP BY j HAVING j IS NULL OR sum(j) "
                    + comparison()
                    + " 3",
            () ->
                "SELECT count(DISTINCT ("
                    + key
                    + ", "
                    + value
                    + ")), (array_agg("
                    + value
                    + " ORDER BY "
                    + value(type, table.columns, 0, 0)
                    + "::VARCHAR, "
                    + value
                    + "::VARCHAR))[2] FROM "
                    + table.sql
                    + " GROUP BY "
                    + pick(table.columns).sql);
    return new Source("(" + pick(choices).get() + ") " + alias + "(c0, c1)", columns);
  }

  /** Counts its rounds, and so ends. */
  private String recursion(Type type, int depth) {
    String name = "r" + aliases++;
    Source other = table("v", "r" + aliases++);
    List<Value> previous = List.of(new Value(name + ".n", Type.INT), new Value(name + ".c", type));
    // PostgreSQL wants the same types in both parts.
    String cast =
        "::"
            + Map.of(
                    Type.INT,
                    "INTEGER",
                    Type.DOUBLE,
                    "DOUBLE",
                    Type.DECIMAL,
                    "NUMERIC",
                    Type.TEXT,
                    "TEXT",
                    Type.DATE,
                    "DATE",
                    Type.BOOL,
                    "BOOLEAN")
                .get(type);
    boolean joins = chance(60);
    return "WITH RECURSIVE "
        + name
        + "(n, c) AS (SELECT 1, c0"
        + cast
        + " FROM ("
        + query(List.of(type), List.of(), depth - 1)
        + " ) first_rows"
        + pick(" UNION ", " UNION ALL ")
        + "SELECT "
        + pick("", "DISTINCT ")
        + "n + 1, ("
        + value(type, joins ? both(previous, other.columns) : previous, 2, 0)
        + ")"
        + cast
        + " FROM "
        + name
        + (joins
            ? pick(" JOIN ", " LEFT JOIN ") + other.sql + " ON " + link(previous, other.columns)
            : "")
        + " WHERE n < 3) SELECT * FROM "
        + name;
  }

  private String rowTest(List<Value> scope, List<Value> outer, int depth) {
    List<Type> types = List.of(type(), type());
    return "("
        + value(types.get(0), scope, 0, 0)
        + ", "
        + value(types.get(1), scope, 0, 0)
        + ")"
        + pick(" IN (", " NOT IN (", " " + comparison() + pick(" ANY (", " ALL ("))
        + query(types, outer, depth)
        + ")";
  }

  private static Source table(String name, String alias) {
    List<Type> types = Stream.concat(Stream.of(Type.INT), Stream.of(Type.values())).toList();
    return new Source(
        name + " " + alias,
        IntStream.range(0, types.size())
            .mapToObj(
                column -> new Value(alias + "." + "ijxpsdb".charAt(column), types.get(column)))
            .toList());
  }

  private String link(List<Value> left, List<Value> right) {
    Type type = type();
    return value(type, left, random.nextInt(5) / 4, 0)
        + pick(" = ", " = ", " = ", " = ", " < ", " IS NOT DISTINCT FROM ")
        + value(type, right, 0, 0);
  }

  private String aggregate(Type type, List<Value> scope, boolean grouped) {
    Type any = type();
    // An aggregate of a constant or of outer columns alone would belong to another query.
    UnaryOperator<String> anchored =
        argument ->
            argument.matches(".*r\\d+\\..*")
                ? argument
                : "CASE WHEN " + pick(scope).sql + " IS NOT NULL THEN " + argument + " END";
    String distinct = grouped && chance(20) ? "DISTINCT " : "";
    String argument = anchored.apply(value(type, scope, 1, 0));
    String call =
        switch (type) {
          case INT ->
              pick(
                  "count(*)",
                  "count(" + distinct + anchored.apply(value(any, scope, 1, 0)) + ")",
                  "sum(" + distinct + argument + ")",
                  "min(" + argument + ")");
          case DOUBLE ->
              pick("sum(" + distinct, "max(", forPostgres ? "avg(" : "median(") + argument + ")";
          case DECIMAL -> pick("sum(" + distinct, "min(") + argument + ")";
          case BOOL -> pick("bool_and(", "bool_or(") + argument + ")";
          default -> pick("min(", "max(") + argument + ")";
        };
    return call + (chance(15) ? " FILTER (WHERE " + value(Type.BOOL, scope, 1, 0) + ")" : "");
  }

  /** Where the order of rows matters, it is by all columns, so that only equal rows tie. */
  private String window(Type type, List<Value> scope) {
    String over = " OVER (" + (chance(60) ? "PARTITION BY " + pick(scope).sql : "");
    String total =
        " ORDER BY "
            + scope.stream()
                .map(column -> column.sql + direction())
                .collect(Collectors.joining(", "));
    String loose =
        " ORDER BY "
            + pick(scope.stream().filter(column -> column.type == Type.INT).toList()).sql
            + direction();
    String frame =
        " BETWEEN "
            + pick("UNBOUNDED PRECEDING", "2 PRECEDING", "CURRENT ROW")
            + " AND "
            + pick("CURRENT ROW", "1 FOLLOWING", "UNBOUNDED FOLLOWING")
            + pick("", "", "", " EXCLUDE CURRENT ROW", " EXCLUDE GROUP", " EXCLUDE TIES");
    String argument = value(type, scope, 1, 0);
    if (type == Type.INT && chance(40)) {
      return pick(
              "rank()" + over + loose,
              "dense_rank()" + over + loose,
              "row_number()" + over + total,
              "ntile(3)" + over + total)
          + ")";
    }
    return pick(
            aggregate(type, scope, false)
                + over
                + pick(
                    "",
                    loose,
                    loose + (forPostgres && chance(50) ? " GROUPS" : " RANGE") + frame,
                    total + " ROWS" + frame),
            pick("lag(", "lead(")
                + argument
                + pick("", ", 2", ", 1, " + literal(type))
                + ")"
                + over
                + total,
            pick(
                    "first_value(" + argument,
                    "last_value(" + argument,
                    "nth_value(" + argument + ", 2")
                + ")"
                + over
                + total
                + " ROWS"
                + frame)
        + ")";
  }

  /** {@code size} bounds the nesting of operators, and {@code depth} that of subqueries. */
  private String value(Type type, List<Value> scope, int size, int depth) {
    if (size == 0) {
      List<Value> columns = scope.stream().filter(column -> column.type == type).toList();
      return columns.isEmpty() || chance(15) ? literal(type) : pick(columns).sql;
    } else if (depth > 0 && chance(type == Type.BOOL ? 25 : 12)) {
      return "(" + subquery(type, scope, depth - 1) + ")";
    }
    Function<Type, String> of = other -> value(other, scope, random.nextInt(size), depth);
    if (chance(20)) {
      return switch (random.nextInt(3)) {
        case 0 ->
            "CASE WHEN "
                + of.apply(Type.BOOL)
                + " THEN "
                + of.apply(type)
                + (chance(70) ? " ELSE " + of.apply(type) : "")
                + " END";
        case 1 -> "coalesce(" + of.apply(type) + ", " + of.apply(type) + ")";
        default -> "nullif(" + of.apply(type) + ", " + of.apply(type) + ")";
      };
    }
    return "(" + operation(type, of) + ")";
  }

  private String operation(Type type, Function<Type, String> of) {
    Type any = type();
    List<Supplier<String>> choices =
        switch (type) {
          case INT ->
              List.of(
                  () -> of.apply(type) + pick(" + ", " - ", " * ") + of.apply(type),
                  () ->
                      of.apply(type)
                          + "::BIGINT"
                          + pick(" / ", " % ")
                          + "nullif("
                          + of.apply(type)
                          + ", 0)::BIGINT",
                  () -> pick("abs(", "- (") + of.apply(type) + ")",
                  () -> "length(" + of.apply(Type.TEXT) + ")",
                  () ->
                      "extract("
                          + pick("month", "day", "dow")
                          + " FROM "
                          + of.apply(Type.DATE)
                          + ")",
                  () -> of.apply(Type.DATE) + " - " + of.apply(Type.DATE),
                  () -> pick("greatest(", "least(") + of.apply(type) + ", " + of.apply(type) + ")");
          case DOUBLE ->
              List.of(
                  () ->
                      of.apply(type)
                          + pick(" + ", " - ", " * ")
                          + of.apply(pick(List.of(type, Type.INT))),
                  () -> "floor(" + of.apply(type) + ")",
                  () -> of.apply(Type.DECIMAL) + "::DOUBLE");
          case DECIMAL ->
              List.of(
                  () -> of.apply(type) + pick(" + ", " - ") + of.apply(type),
                  () -> of.apply(type) + " * " + literal(Type.INT));
          case TEXT ->
              List.of(
                  () -> of.apply(type) + " || " + of.apply(type),
                  () -> pick(forPostgres ? "reverse(" : "upper(", "trim(") + of.apply(type) + ")",
                  () -> "substring(" + of.apply(type) + " FROM 2 FOR 1)",
                  () -> of.apply(Type.INT) + "::VARCHAR");
          case DATE ->
              List.of(
                  () -> of.apply(type) + " + " + literal(Type.INT),
                  () -> "CAST(" + of.apply(type) + " - INTERVAL '1' MONTH AS DATE)");
          case BOOL ->
              List.of(
                  () -> of.apply(any) + " " + comparison() + " " + of.apply(any),
                  () ->
                      of.apply(Type.INT)
                          + " "
                          + comparison()
                          + " "
                          + of.apply(pick(List.of(Type.INT, Type.DOUBLE, Type.DECIMAL))),
                  () -> of.apply(type) + " AND " + of.apply(type),
                  () -> of.apply(type) + " OR " + of.apply(type),
                  () -> "NOT " + of.apply(type),
                  () -> of.apply(any) + pick(" IS NULL", " IS NOT NULL"),
                  () -> of.apply(type) + pick(" IS TRUE", " IS NOT FALSE"),
                  () -> of.apply(any) + " IS DISTINCT FROM " + of.apply(any),
                  () ->
                      of.apply(any)
                          + pick(" BETWEEN ", " NOT BETWEEN ")
                          + of.apply(any)
                          + " AND "
                          + of.apply(any),
                  () ->
                      of.apply(any)
                          + pick(" IN (", " NOT IN (")
                          + literal(any)
                          + ", "
                          + pick(literal(any), of.apply(any), "NULL")
                          + ")",
                  () ->
                      of.apply(Type.TEXT)
                          + pick(" LIKE ", " NOT LIKE ")
                          + pick("'a%'", "'%b'", "'%a%b%'", "'_'", "'ab'", "'%'"));
        };
    return pick(choices).get();
  }

  private String subquery(Type type, List<Value> scope, int depth) {
    List<Value> outer = chance(70) ? scope : List.of();
    Type any = type();
    if (type == Type.BOOL && forPostgres && chance(35)) {
      return rowTest(scope, outer, depth);
    } else if (type == Type.BOOL) {
      return pick(
              pick("EXISTS (", "NOT EXISTS ("),
              value(any, scope, 0, 0)
                  + pick(" IN (", " NOT IN (", " " + comparison() + pick(" ANY (", " ALL (")))
          + query(List.of(any), outer, depth)
          + ")";
    }
    Source from = from(outer, depth);
    String where = " FROM " + from.sql + " WHERE " + link(from.columns, scope);
    return chance(75)
        ? "SELECT " + aggregate(type, from.columns, true) + where
        : "SELECT "
            + value(type, both(from.columns, outer), 1, 0)
            + where
            + " ORDER BY 1"
            + direction()
            + " LIMIT 1";
  }

  private String literal(Type type) {
    int small = random.nextInt(7) - 1;
    return switch (type) {
      case INT -> small < 0 ? "(-1)" : Integer.toString(small);
      case DOUBLE -> "(" + small / 2.0 + "e0)";
      case DECIMAL -> "(" + BigDecimal.valueOf(25L * small, 2) + ")";
      case TEXT -> pick("''", "'a'", "'ab'", "'b'", "'B'", "'é😀 b'", "'a '");
      case DATE -> "DATE '" + LocalDate.of(2020, 2, 28).plusDays(small) + "'";
      case BOOL -> pick("TRUE", "FALSE");
    };
  }

  private String comparison() {
    return pick("=", "<>", "<", "<=", ">", ">=");
  }

  private String direction() {
    return pick("", " DESC") + pick(" NULLS FIRST", " NULLS LAST");
  }

  private static List<Value> both(List<Value> a, List<Value> b) {
    return Stream.concat(a.stream(), b.stream()).toList();
  }

  private boolean chance(int percent) {
    return random.nextInt(100) < percent;
  }

  private String pick(String... choices) {
    return pick(List.of(choices));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
