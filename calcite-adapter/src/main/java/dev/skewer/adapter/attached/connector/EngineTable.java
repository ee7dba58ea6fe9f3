package dev.skewer.adapter.attached.connector;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * A table or view in an engine.
 *
 * @param pages how many blocks a PostgreSQL table has; 0 if it cannot be read by blocks
 * @param repeatable whether all the links of a statement see the same rows in it
 */
public record EngineTable(
    Engine engine,
    String schema,
    String name,
    List<Attribute> columns,
    double rows,
    long pages,
    boolean repeatable) {
  /**
   * A column.
   *
   * @param declared its type in the engine's words
   * @param sql the expression that gives its values as Skewer sees them
   * @param loadsInBulk whether a bulk load does to the column just what INSERT would
   * @param indexedAs the engine's own type, if {@code sql} converts from one that orders its values
   *     alike; otherwise empty
   */
  public record Attribute(
      Field field, String declared, String sql, Fit fit, boolean loadsInBulk, String indexedAs) {
    Attribute(Field field, String declared, String sql, Fit fit) {
      this(field, declared, sql, fit, true, "");
    }
  }

  /** Columns whose names differ only in case are numbered, as those of a file are. */
  public EngineTable {
    columns = numbered(columns);
  }

  private static List<Attribute> numbered(List<Attribute> columns) {
    List<String> written = Lists.transform(columns, column -> column.field.name());
    Set<String> taken = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    taken.addAll(written);
    List<Attribute> numbered = new ArrayList<>();
    for (Attribute column : columns) {
      Field field = column.field;
      if (Iterables.indexOf(written, field.name()::equalsIgnoreCase) < numbered.size()) {
        int copy = 2;
        while (!taken.add(field.name() + "_" + copy)) {
          copy++;
        }
        field =
            field
                .named(field.name() + "_" + copy)
                .withInfo(field.info().withSpelling(field.name()));
      }
      numbered.add(
          new Attribute(
              field,
              column.declared,
              column.sql,
              column.fit,
              column.loadsInBulk,
              column.indexedAs));
    }
    return List.copyOf(numbered);
  }

  /** How a column's type maps to one of Skewer's. */
  public enum Fit {
    /** The engine holds just what Skewer would. */
    SAME,
    CONVERTED,
    /** Skewer has no such type, so the column can be left out of a query but not read. */
    NONE
  }

  public List<Field> fields() {
    return columns.stream().map(Attribute::field).toList();
  }

  /** The name in Skewer's SQL. */
  public String title() {
    return engine.name() + "." + (schema.isEmpty() ? "" : schema + ".") + name;
  }

  /** The name in the engine's SQL. */
  public String sql() {
    return engine.language().qualified(schema, name);
  }

  public Attribute readable(int column) {
    Attribute attribute = columns.get(column);
    if (attribute.fit == Fit.NONE) {
      throw engine.error(
          SqlState.NOT_SUPPORTED,
          "column "
              + attribute.field.name()
              + " of "
              + title()
              + " has the type "
              + attribute.declared
              + ", which Skewer lacks; leave it out, or cast it in a view");
    }
    return attribute;
  }
}
