package dev.skewer.adapter.attached.connector;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import org.jspecify.annotations.Nullable;

/**
 * The part of an engine's SQL that is known to mean just what Skewer's does. A method returns null
 * where it knows no such SQL, and the work then stays in Skewer.
 *
 * <p>Of an engine that is not known, only integers are trusted. Its text may ignore case or
 * trailing spaces, its sums may wrap, and it may have no BOOLEAN values or LIMIT.
 */
public class Language {
  private final String quote;

  Language(String quote) {
    this.quote = quote;
  }

  public final String quoted(String name) {
    if (quote.isEmpty() && !name.matches("\\w+")) {
      throw SqlState.NOT_SUPPORTED.error("the driver cannot quote the name %s", name);
    }
    return quote.isEmpty() ? name : quote + name.replace(quote, quote + quote) + quote;
  }

  public final String qualified(String schema, String name) {
    return (schema.isEmpty() ? "" : quoted(schema) + ".") + quoted(name);
  }

  /** Whether the engine tells values of this type apart, and can order them, as Skewer does. */
  public boolean compares(ColumnType type) {
    return type.isInteger();
  }

  /** The value as it must be written where its order matters. */
  public String ordered(String value, ColumnType type) {
    return value;
  }

  public @Nullable String literal(@Nullable Object value, ColumnType type) {
    return value != null && type.isInteger() ? value.toString() : null;
  }

  /** The value as one of a column's {@linkplain EngineTable.Attribute#indexedAs own type}. */
  public @Nullable String literalAs(String ownType, Object value, ColumnType type) {
    return null;
  }

  /** A cast that loses nothing, but for an integer's last bits in a DOUBLE. */
  public @Nullable String widen(String value, ColumnType from, ColumnType to) {
    return from.isInteger() && to.isInteger() ? value : null;
  }

  /** Whether integer division truncates, and the overflow of each type is an error. */
  public boolean checksIntegers() {
    return false;
  }

  /** LIKE, for a pattern whose only wildcard is {@code %}. */
  public @Nullable String like(String value, String pattern) {
    return null;
  }

  /** An exact sum of integers or decimals, which fails if it does not fit {@code result}. */
  public @Nullable String sum(String value, ColumnType result) {
    return null;
  }

  /** The exact sum as a DOUBLE, divided by the count. */
  public @Nullable String average(String value) {
    return null;
  }

  /** Whether it has LIMIT, and NULLS FIRST and LAST. */
  public boolean limits() {
    return false;
  }

  /** Whether it runs FULL joins and EXISTS with a hash table or better. */
  public boolean hasEveryJoin() {
    return false;
  }

  /** The clause that makes the engine finish a subquery's rows before the outer query sees them. */
  public String fence() {
    return "";
  }

  /** Whether a join's inputs must be fenced for the engine to index them. */
  public boolean fencesJoins() {
    return false;
  }

  /** The most values for an IN list. */
  public int longestList() {
    return 1000;
  }

  /** The type for a column of a new table. */
  public String typeName(ColumnType type) {
    return switch (type.kind()) {
      case TINYINT -> "SMALLINT";
      case DOUBLE -> "DOUBLE PRECISION";
      case VARCHAR, VARBINARY -> type.precision() == 0 ? type + "(4000)" : type.toString();
      default -> type.toString();
    };
  }
}
