package dev.skewer.adapter.attached.connector;

import dev.skewer.node.data.column.ColumnType;
import org.jspecify.annotations.Nullable;

/**
 * SQLite's SQL. Its dates are text in any format and its decimals are doubles, so Skewer compares
 * those itself; and its arithmetic turns to doubles on overflow, so none is left to it.
 */
final class SqliteLanguage extends Language {
  /** The function that fails with the given message. */
  static final String REFUSE = "skewer_refuse";

  /** The function that makes a double of its bits, as SQLite may misread the last of 17 digits. */
  static final String DOUBLE = "skewer_double";

  private final boolean utf8;

  SqliteLanguage(boolean utf8) {
    super("\"");
    this.utf8 = utf8;
  }

  static String text(String text) {
    return "'" + text.replace("'", "''") + "'";
  }

  @Override
  public boolean compares(ColumnType type) {
    return type.isInteger()
        || type.equals(ColumnType.DOUBLE)
        || type.equals(ColumnType.BOOLEAN)
        || (utf8 && type.kind() == ColumnType.Kind.VARCHAR);
  }

  @Override
  public @Nullable String literal(@Nullable Object value, ColumnType type) {
    if (!compares(type)) {
      return null;
    } else if (value == null) {
      return "NULL";
    } else if (value instanceof String text) {
      return text.indexOf(0) < 0 ? text(text) : null;
    } else if (value instanceof Double number) {
      return number.isNaN() ? null : DOUBLE + "(" + Double.doubleToLongBits(number) + ")";
    }
    if (value instanceof Boolean truth) {
      return truth ? "1" : "0";
    }
    return value.toString();
  }

  @Override
  public @Nullable String widen(String value, ColumnType from, ColumnType to) {
    return from.isInteger() && to.equals(ColumnType.DOUBLE)
        ? "(" + value + " + 0.0)"
        : super.widen(value, from, to);
  }

  /** SQLite's sum fails if it overflows on the way, so the halves of the values are added apart. */
  @Override
  public @Nullable String sum(String value, ColumnType result) {
    String low = "sum(" + value + " & 4294967295)";
    String high = "(sum(" + value + " >> 32) + (" + low + " >> 32))";
    return result.isInteger()
        ? "CASE WHEN "
            + high
            + " NOT BETWEEN -2147483648 AND 2147483647 THEN "
            + REFUSE
            + "('a sum is out of range for BIGINT') ELSE "
            + high
            + " * 4294967296 + ("
            + low
            + " & 4294967295) END"
        : null;
  }

  @Override
  public boolean limits() {
    return true;
  }

  @Override
  public String fence() {
    return " LIMIT -1 OFFSET 0";
  }

  @Override
  public boolean fencesJoins() {
    return true;
  }

  @Override
  public int longestList() {
    return 10_000;
  }

  @Override
  public String typeName(ColumnType type) {
    return switch (type.kind()) {
      case VARCHAR -> "TEXT";
      case VARBINARY -> "BLOB";
      default -> super.typeName(type);
    };
  }
}
