package dev.skewer.adapter.attached.pushdown;

import com.google.common.collect.ImmutableList;
import dev.skewer.adapter.attached.connector.EngineTable;
import dev.skewer.adapter.attached.connector.Language;
import dev.skewer.adapter.attached.connector.PostgresLanguage;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.protocol.Expr;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A query in an engine's SQL, built up an operator at a time. Its columns are c0, c1 and so on.
 *
 * @param tail what follows WHERE; once there is any, the next operator makes this a subquery
 * @param table the table, while each row of the result is one of its rows
 * @param repeatable whether all the links of a statement get the same rows from it
 */
public record Select(
    Language language,
    List<Value> columns,
    String from,
    List<String> where,
    String tail,
    @Nullable EngineTable table,
    boolean repeatable) {
  /**
   * One column.
   *
   * @param name what messages call it
   * @param origin the column of {@code table} that it passes on
   */
  public record Value(
      String sql, ColumnType type, String name, EngineTable.@Nullable Attribute origin) {
    static Value computed(String sql, ColumnType type) {
      return new Value(sql, type, "of a result", null);
    }
  }

  static Select of(EngineTable table, List<Integer> columns) {
    List<Value> values = new ArrayList<>();
    for (EngineTable.Attribute column : columns.stream().map(table::readable).toList()) {
      String title = column.field().name() + " of " + table.title();
      values.add(new Value(column.sql(), column.field().type(), title, column));
    }
    return new Select(
        table.engine().language(), values, table.sql(), List.of(), "", table, table.repeatable());
  }

  /** All of a scratch table, whose columns are named as a query's are. */
  public static Select scratch(String name, List<ColumnType> types) {
    List<Value> columns =
        IntStream.range(0, types.size())
            .mapToObj(i -> Value.computed("c" + i, types.get(i)))
            .toList();
    return new Select(PostgresLanguage.UNICODE, columns, name, List.of(), "", null, true);
  }

  public String sql() {
    String list =
        IntStream.range(0, columns.size())
            .mapToObj(i -> columns.get(i).sql + " AS c" + i)
            .collect(Collectors.joining(", "));
    return "SELECT "
        + (list.isEmpty() ? "1 AS c0" : list)
        + " FROM "
        + from
        + (where.isEmpty() ? "" : " WHERE " + String.join(" AND ", where))
        + tail;
  }

  public List<Field> fields() {
    return columns.stream().map(column -> new Field(column.name, column.type, true)).toList();
  }

  /** The rows that pass, or null if the engine might decide otherwise than Skewer. */
  public @Nullable Select filter(Expr condition) {
    Select input = readyFor(List.of(condition));
    String sql = new SqlWriter(language, input.columns).condition(condition);
    return sql == null ? null : input.where(sql);
  }

  /** The columns computed, or null if the engine might compute one otherwise than Skewer. */
  public @Nullable Select project(List<Expr> expressions) {
    Select input = readyFor(expressions);
    List<Value> computed = new ArrayList<>();
    for (Expr expr : expressions) {
      String sql = new SqlWriter(language, input.columns).value(expr);
      if (sql == null) {
        return null;
      }
      computed.add(
          expr instanceof Expr.Input column
              ? input.columns.get(column.index())
              : Value.computed(sql, expr.type()));
    }
    return input.withColumns(computed);
  }

  /** The rows that pass a condition on the columns of {@link #open}. */
  public Select where(String condition) {
    Select input = open();
    return new Select(
        language,
        input.columns,
        input.from,
        ImmutableList.<String>builder().addAll(input.where).add(condition).build(),
        "",
        input.table,
        repeatable);
  }

  public Select pick(int column) {
    return withColumns(List.of(columns.get(column)));
  }

  /** This query, in a form that can take another condition. */
  public Select open() {
    return tail.isEmpty() ? this : nested("t");
  }

  /** This query as a subquery of one that just passes its columns on. */
  Select nested(String alias) {
    List<Value> passed =
        IntStream.range(0, columns.size())
            .mapToObj(
                i -> new Value(alias + ".c" + i, columns.get(i).type, columns.get(i).name, null))
            .toList();
    return new Select(
        language, passed, "(" + sql() + ") " + alias, List.of(), "", null, repeatable);
  }

  Select fenced() {
    return open().withTail(language.fence());
  }

  Select withColumns(List<Value> others) {
    return new Select(language, others, from, where, tail, table, repeatable);
  }

  Select withTail(String clauses) {
    return new Select(language, columns, from, where, clauses, null, repeatable);
  }

  /** An engine may reorder conditions, but what can overflow must see only the rows that passed. */
  private Select readyFor(List<Expr> expressions) {
    boolean isWholeTable = table != null && where.isEmpty();
    return !isWholeTable && expressions.stream().anyMatch(SqlWriter::mayFail)
        ? fenced().open()
        : open();
  }
}
