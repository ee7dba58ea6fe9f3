package dev.skewer.adapter.attached.connector;

import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import java.util.List;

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
   */
  public record Attribute(Field field, String declared, String sql, Fit fit) {}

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
