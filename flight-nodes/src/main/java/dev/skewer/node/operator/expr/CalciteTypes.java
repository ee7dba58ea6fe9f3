package dev.skewer.node.operator.expr;

import com.google.common.base.Throwables;
import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.List;
import java.util.Locale;
import java.util.TimeZone;
import org.apache.calcite.avatica.util.ByteString;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.TimeFrames;
import org.apache.calcite.runtime.CalciteException;
import org.apache.calcite.sql.type.SqlTypeName;
import org.jspecify.annotations.Nullable;

/** Maps between Skewer's column types and Calcite's types, and between their forms of a value. */
public final class CalciteTypes {
  /** What Calcite's generated code reads from its context. */
  public static final ImmutableMap<String, Object> VARIABLES =
      ImmutableMap.of(
          "locale",
          Locale.ROOT,
          "timeZone",
          TimeZone.getTimeZone("UTC"),
          "timeFrameSet",
          TimeFrames.CORE);

  private CalciteTypes() {}

  /** The column type that holds values of {@code type}, or null if none does. */
  public static @Nullable ColumnType find(RelDataType type) {
    int length = Math.max(0, type.getPrecision());
    return switch (type.getSqlTypeName()) {
      case BOOLEAN, TINYINT, SMALLINT, INTEGER, BIGINT, REAL, DOUBLE, DATE, TIME, TIMESTAMP ->
          ColumnType.of(ColumnType.Kind.valueOf(type.getSqlTypeName().name()));
      case FLOAT -> ColumnType.DOUBLE;
      case DECIMAL ->
          type.getScale() < 0
              ? null
              : ColumnType.decimal(Math.max(length, type.getScale()), type.getScale());
      case CHAR, VARCHAR -> new ColumnType(ColumnType.Kind.VARCHAR, length, 0);
      case BINARY, VARBINARY -> new ColumnType(ColumnType.Kind.VARBINARY, length, 0);
      case NULL -> ColumnType.VARCHAR;
      default -> null;
    };
  }

  public static ColumnType columnType(RelDataType type) {
    ColumnType found = find(type);
    if (found == null) {
      throw SqlState.NOT_SUPPORTED.error("a value of type %s cannot be stored or joined", type);
    }
    return found;
  }

  public static List<ColumnType> columnTypes(RelNode rel) {
    return columnTypes(rel.getRowType());
  }

  public static List<ColumnType> columnTypes(RelDataType row) {
    return row.getFieldList().stream().map(field -> columnType(field.getType())).toList();
  }

  public static RelDataType relType(RelDataTypeFactory factory, ColumnType type, boolean nullable) {
    SqlTypeName name = SqlTypeName.valueOf(type.kind().name());
    RelDataType base;
    if (name == SqlTypeName.DECIMAL) {
      base = factory.createSqlType(name, type.precision(), type.scale());
    } else {
      base =
          type.precision() == 0
              ? factory.createSqlType(name)
              : factory.createSqlType(name, type.precision());
    }
    return factory.createTypeWithNullability(base, nullable);
  }

  public static RelDataType rowType(RelDataTypeFactory factory, List<Field> fields) {
    RelDataTypeFactory.Builder row = factory.builder();
    fields.forEach(
        field -> row.add(field.name(), relType(factory, field.type(), field.nullable())));
    return row.build();
  }

  /** A cell as Calcite's generated code expects it. That code counts time in milliseconds. */
  public static @Nullable Object toCalcite(Column column, ColumnType type, int row) {
    Object value = Values.get(column, type, row);
    if (value instanceof byte[] bytes) {
      return new ByteString(bytes);
    } else if (value instanceof LocalDate) {
      return Integer.valueOf((int) column.longs()[row]);
    } else if (value instanceof LocalTime || value instanceof LocalDateTime) {
      long micros = column.longs()[row];
      if (micros % 1000 != 0) {
        throw SqlState.NOT_SUPPORTED.error(
            "%s has microseconds, and this function or operator keeps only milliseconds",
            ValueText.format(value));
      }
      if (value instanceof LocalTime) {
        return Integer.valueOf((int) (micros / 1000));
      }
      return Long.valueOf(micros / 1000);
    }
    return value;
  }

  /** The {@linkplain Values value} for what Calcite's generated code returned. */
  public static @Nullable Object fromCalcite(@Nullable Object value, ColumnType type) {
    if (value == null) {
      return null;
    }
    return switch (type.kind()) {
      case DATE -> Values.ofLong(((Number) value).longValue(), type);
      case TIME ->
          Values.ofLong(
              Math.floorMod(((Number) value).longValue() * 1000, Values.MICROS_PER_DAY), type);
      case TIMESTAMP -> Values.ofLong(Math.multiplyExact(((Number) value).longValue(), 1000), type);
      case VARBINARY -> ((ByteString) value).getBytes();
      default -> Casts.cast(value, type);
    };
  }

  /** A failure inside Calcite's generated code, which is nearly always about the data. */
  public static SkewerException dataError(Throwable failure) {
    SkewerException known = SkewerException.from(failure);
    Throwable cause = Throwables.getRootCause(failure);
    String message = String.valueOf(cause.getMessage());
    if (known.state() != SqlState.INTERNAL) {
      return known;
    } else if (cause instanceof ArithmeticException) {
      return message.contains("zero")
          ? new SkewerException(SqlState.DIVISION_BY_ZERO, "division by zero", cause)
          : new SkewerException(SqlState.OUT_OF_RANGE, message, cause);
    }
    boolean aboutData =
        cause instanceof CalciteException
            || cause instanceof IllegalArgumentException
            || cause instanceof IllegalStateException
            || cause instanceof DateTimeException;
    return aboutData ? new SkewerException(SqlState.BAD_DATA, message, cause) : known;
  }
}
