package dev.skewer.adapter.attached.connector;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.error.Text;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoField;
import java.time.temporal.Temporal;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * PostgreSQL's SQL. It agrees with Skewer's on NaN, on -0.0 and on integers. Text is ordered under
 * the collation "C", which in UTF-8 is Skewer's order.
 */
public final class PostgresLanguage extends Language {
  public static final PostgresLanguage UNICODE = new PostgresLanguage(true);
  static final PostgresLanguage OTHER_ENCODING = new PostgresLanguage(false);

  /** No date before this year is within PostgreSQL's range. */
  private static final int FIRST_YEAR = -4712;

  private final boolean utf8;

  private PostgresLanguage(boolean utf8) {
    super("\"");
    this.utf8 = utf8;
  }

  /** A string constant that means the same under any {@code standard_conforming_strings}. */
  public static String text(String text) {
    return (text.contains("\\") ? "E'" : "'") + text.replace("\\", "\\\\").replace("'", "''") + "'";
  }

  /** The value as PostgreSQL reads it, which has no year 0. */
  static String format(Object value) {
    if (value instanceof List<?> list) {
      return list.stream()
          .map(PostgresLanguage::element)
          .collect(Collectors.joining(",", "{", "}"));
    } else if (value instanceof LocalDate date && date.getYear() < 1) {
      return Text.format(
          "%04d-%02d-%02d BC", 1 - date.getYear(), date.getMonthValue(), date.getDayOfMonth());
    } else if (value instanceof LocalDateTime stamp && stamp.getYear() < 1) {
      return format(stamp.toLocalDate()).replace(" BC", " " + format(stamp.toLocalTime()) + " BC");
    }
    // A float's shortest digits are not read back to the same float by every route.
    return ValueText.format(value instanceof Float number ? (Object) number.doubleValue() : value);
  }

  private static String element(@Nullable Object value) {
    if (value == null) {
      return "NULL";
    }
    return value instanceof List
        ? format(value)
        : '"' + format(value).replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }

  /** The type without a length or precision, so that a cast to it cuts nothing off. */
  public static String bareType(ColumnType type) {
    return switch (type.kind()) {
      case BOOLEAN -> "boolean";
      case TINYINT, SMALLINT -> "smallint";
      case INTEGER -> "integer";
      case BIGINT -> "bigint";
      case REAL -> "real";
      case DOUBLE -> "float8";
      case DECIMAL, NUMERIC -> "numeric";
      case LIST -> bareType(type.member(0)) + "[]";
      case INTERVAL, MONTHS, ROW ->
          throw SqlState.NOT_SUPPORTED.error(
              "a value of type %s cannot be sent to an engine", type);
      case VARCHAR -> "text";
      case VARBINARY -> "bytea";
      case DATE -> "date";
      case TIME -> "time";
      case TIMESTAMP -> "timestamp";
    };
  }

  @Override
  public boolean compares(ColumnType type) {
    return type.kind().isScalar() && (utf8 || type.kind() != ColumnType.Kind.VARCHAR);
  }

  @Override
  public String ordered(String value, ColumnType type) {
    return type.kind() == ColumnType.Kind.VARCHAR ? value + " COLLATE \"C\"" : value;
  }

  @Override
  public @Nullable String literal(@Nullable Object value, ColumnType type) {
    if (!type.kind().isScalar()) {
      return null;
    } else if (value == null) {
      return "NULL::" + bareType(type);
    } else if (value instanceof Boolean || (value instanceof Integer number && number >= 0)) {
      return value.toString();
    }
    String text = format(value);
    boolean tooEarly = type.isInstant() && ((Temporal) value).get(ChronoField.YEAR) < FIRST_YEAR;
    return tooEarly || !compares(type) || text.indexOf(0) >= 0
        ? null
        : text(text) + "::" + bareType(type);
  }

  /** A UUID's order is that of its text only in the form that PostgreSQL prints. */
  @Override
  public @Nullable String literalAs(String ownType, Object value, ColumnType type) {
    if (literal(value, type) == null
        || (ownType.equals("uuid")
            && !value.toString().matches("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"))) {
      return null;
    }
    return text(format(value) + (ownType.equals("uuid") ? "" : " UTC")) + "::" + ownType;
  }

  @Override
  public @Nullable String widen(String value, ColumnType from, ColumnType to) {
    return value + "::" + bareType(to);
  }

  @Override
  public boolean checksIntegers() {
    return true;
  }

  @Override
  public @Nullable String like(String value, String pattern) {
    String written = literal(pattern, ColumnType.VARCHAR);
    return written == null ? null : "(" + value + " LIKE " + written + " ESCAPE '')";
  }

  @Override
  public String sum(String value, ColumnType result) {
    return "sum(" + value + ")::" + bareType(result);
  }

  @Override
  public String average(String value) {
    return "(sum(" + value + ")::float8 / count(" + value + "))";
  }

  @Override
  public boolean limits() {
    return true;
  }

  @Override
  public boolean hasEveryJoin() {
    return true;
  }

  @Override
  public String fence() {
    return " OFFSET 0";
  }

  @Override
  public int longestList() {
    return 10_000;
  }

  @Override
  public String typeName(ColumnType type) {
    if (type.isList()) {
      return typeName(type.member(0)) + "[]";
    } else if (type.kind() == ColumnType.Kind.DECIMAL
        || (type.kind() == ColumnType.Kind.VARCHAR && type.precision() > 0)) {
      return type.toString();
    }
    return bareType(type);
  }
}
