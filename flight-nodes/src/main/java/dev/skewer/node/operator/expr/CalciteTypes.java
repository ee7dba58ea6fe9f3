package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Throwables;
import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.time.DateTimeException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.TimeZone;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.apache.calcite.avatica.util.ByteString;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.TimeFrames;
import org.apache.calcite.runtime.CalciteException;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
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
      case DECIMAL -> decimal(type);
      case CHAR, VARCHAR -> new ColumnType(ColumnType.Kind.VARCHAR, length, 0);
      case BINARY, VARBINARY -> new ColumnType(ColumnType.Kind.VARBINARY, length, 0);
      case NULL, UNKNOWN -> ColumnType.VARCHAR;
      case ARRAY, MULTISET -> {
        ColumnType element = find(requireNonNull(type.getComponentType()));
        yield element == null ? null : ColumnType.listOf(element);
      }
      case ROW ->
          type.getFieldList().stream().allMatch(field -> find(field.getType()) != null)
              ? ColumnType.rowOf(columnTypes(type))
              : null;
      case INTERVAL_YEAR, INTERVAL_YEAR_MONTH, INTERVAL_MONTH -> ColumnType.MONTHS;
      default -> SqlTypeUtil.isInterval(type) ? ColumnType.INTERVAL : null;
    };
  }

  private static @Nullable ColumnType decimal(RelDataType type) {
    if (SkewerTypeSystem.isNumeric(type)) {
      return ColumnType.NUMERIC;
    }
    return type.getScale() < 0
        ? null
        : ColumnType.decimal(Math.max(type.getPrecision(), type.getScale()), type.getScale());
  }

  public static ColumnType columnType(RelDataType type) {
    ColumnType found = find(type);
    if (found == null) {
      throw SqlState.NOT_SUPPORTED.error("Skewer has no values of type %s", type);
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
    RelDataType base =
        switch (type.kind()) {
          case DECIMAL ->
              factory.createSqlType(SqlTypeName.DECIMAL, type.precision(), type.scale());
          case NUMERIC ->
              factory.createSqlType(
                  SqlTypeName.DECIMAL,
                  SkewerTypeSystem.NUMERIC_PRECISION,
                  SkewerTypeSystem.NUMERIC_SCALE);
          case INTERVAL ->
              factory.createSqlIntervalType(
                  new SqlIntervalQualifier(TimeUnit.DAY, TimeUnit.SECOND, SqlParserPos.ZERO));
          case MONTHS ->
              factory.createSqlIntervalType(
                  new SqlIntervalQualifier(TimeUnit.YEAR, TimeUnit.MONTH, SqlParserPos.ZERO));
          case LIST -> factory.createArrayType(relType(factory, type.member(0), true), -1);
          case ROW ->
              rowType(
                  factory,
                  IntStream.range(0, type.members().size())
                      .mapToObj(i -> new Field("EXPR$" + i, type.member(i), true))
                      .toList());
          default -> {
            SqlTypeName name = SqlTypeName.valueOf(type.kind().name());
            yield type.precision() == 0
                ? factory.createSqlType(name)
                : factory.createSqlType(name, type.precision());
          }
        };
    return factory.createTypeWithNullability(base, nullable);
  }

  public static RelDataType rowType(RelDataTypeFactory factory, List<Field> fields) {
    RelDataTypeFactory.Builder row = factory.builder();
    fields.forEach(
        field -> row.add(field.name(), relType(factory, field.type(), field.nullable())));
    return row.build();
  }

  /**
   * A {@linkplain Values value} as Calcite's generated code expects it. That code counts time in
   * milliseconds.
   */
  static @Nullable Object toCalcite(@Nullable Object value, ColumnType type) {
    if (value == null) {
      return null;
    }
    return switch (type.kind()) {
      case VARBINARY -> new ByteString((byte[]) value);
      case DATE, MONTHS -> Integer.valueOf((int) Values.toLong(value));
      case TIME -> Integer.valueOf((int) millis(value));
      case TIMESTAMP, INTERVAL -> Long.valueOf(millis(value));
      case LIST -> members((List<?>) value, type, CalciteTypes::toCalcite);
      case ROW -> members((List<?>) value, type, CalciteTypes::toCalcite).toArray();
      default -> value;
    };
  }

  private static long millis(Object time) {
    long micros = Values.toLong(time);
    if (micros % 1000 != 0) {
      throw SqlState.NOT_SUPPORTED.error(
          "%s has microseconds, and this function keeps only milliseconds", ValueText.format(time));
    }
    return micros / 1000;
  }

  private static List<@Nullable Object> members(
      List<?> values,
      ColumnType type,
      BiFunction<@Nullable Object, ColumnType, @Nullable Object> conversion) {
    List<@Nullable Object> converted = new ArrayList<>();
    values.forEach(value -> converted.add(conversion.apply(value, type.member(converted.size()))));
    return converted;
  }

  /** The {@linkplain Values value} for what Calcite's generated code returned. */
  static @Nullable Object fromCalcite(@Nullable Object value, ColumnType type) {
    if (value == null) {
      return null;
    }
    return switch (type.kind()) {
      case DATE, MONTHS -> Values.ofLong(((Number) value).longValue(), type);
      case TIME ->
          Values.ofLong(
              Math.floorMod(((Number) value).longValue() * 1000, Values.MICROS_PER_DAY), type);
      case TIMESTAMP, INTERVAL ->
          Values.ofLong(Math.multiplyExact(((Number) value).longValue(), 1000), type);
      case VARBINARY -> ((ByteString) value).getBytes();
      case LIST, ROW ->
          members(
              value instanceof Object[] fields ? Arrays.asList(fields) : (List<?>) value,
              type,
              CalciteTypes::fromCalcite);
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
