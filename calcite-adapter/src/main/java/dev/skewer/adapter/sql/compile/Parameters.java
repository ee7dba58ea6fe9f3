package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/**
 * The values of a statement's {@code ?} marks. A mark becomes a literal before validation or, in a
 * plan that is meant for other values too, is only given its value's type.
 */
final class Parameters {
  private final Set<Integer> used = new HashSet<>();
  private @Nullable List<?> values;

  /** Null leaves the marks in place, to describe a statement that is only being prepared. */
  Parameters(@Nullable List<?> values) {
    this.values = values;
  }

  void replace(List<?> others) {
    values = others;
  }

  /** The marks whose values have gone into what was compiled. */
  Set<Integer> used() {
    return used;
  }

  @Nullable Object value(SqlDynamicParam mark) {
    used.add(mark.getIndex());
    return peek(mark);
  }

  /** If {@code late}, the parameter marks stay wherever planning can do without their values. */
  SqlNode bind(SqlNode node, boolean late) {
    return values == null
        ? node
        : requireNonNull(
            node.accept(
                new SqlShuttle() {
                  @Override
                  public @Nullable SqlNode visit(SqlCall call) {
                    if (late && call instanceof SqlOrderBy sort) {
                      Stream.of(sort.offset, sort.fetch)
                          .filter(SqlDynamicParam.class::isInstance)
                          .forEach(count -> used.add(((SqlDynamicParam) count).getIndex()));
                    }
                    return super.visit(call);
                  }

                  @Override
                  public SqlNode visit(SqlDynamicParam mark) {
                    ColumnType type =
                        late && !used.contains(mark.getIndex()) ? typeOf(peek(mark)) : null;
                    return type == null
                        ? literal(value(mark), mark.getParserPosition())
                        : cast(mark, type);
                  }
                }));
  }

  private @Nullable Object peek(SqlDynamicParam mark) {
    if (values == null || mark.getIndex() >= values.size()) {
      throw Positions.error(
          mark, SqlState.BAD_ARGUMENT, "parameter " + (mark.getIndex() + 1) + " has no value");
    }
    return values.get(mark.getIndex());
  }

  /** The type that the value has as a literal, or null if that is NULL or too long a number. */
  static @Nullable ColumnType typeOf(@Nullable Object value) {
    if (value instanceof BigDecimal decimal && decimal.scale() > 0) {
      int digits = Math.max(decimal.precision(), decimal.scale());
      return digits > ColumnType.MAX_DECIMAL_DIGITS
          ? null
          : ColumnType.decimal(digits, decimal.scale());
    } else if (value instanceof Long
        || value instanceof Integer
        || value instanceof Short
        || value instanceof Byte) {
      return value instanceof Long ? ColumnType.BIGINT : ColumnType.INTEGER;
    }
    ColumnType.Kind kind = value == null ? null : KINDS.get(value.getClass());
    return kind == null ? null : ColumnType.of(kind);
  }

  private static final Map<Class<?>, ColumnType.Kind> KINDS =
      Map.of(
          Double.class,
          ColumnType.Kind.DOUBLE,
          Float.class,
          ColumnType.Kind.REAL,
          LocalDate.class,
          ColumnType.Kind.DATE,
          LocalTime.class,
          ColumnType.Kind.TIME,
          LocalDateTime.class,
          ColumnType.Kind.TIMESTAMP,
          String.class,
          ColumnType.Kind.VARCHAR,
          Boolean.class,
          ColumnType.Kind.BOOLEAN,
          byte[].class,
          ColumnType.Kind.VARBINARY);

  static SqlNode literal(@Nullable Object value, SqlParserPos position) {
    if (value == null) {
      return SqlLiteral.createNull(position);
    } else if (value instanceof Boolean truth) {
      return SqlLiteral.createBoolean(truth, position);
    } else if (value instanceof byte[] bytes) {
      return SqlLiteral.createBinaryString(bytes, position);
    }
    if (value instanceof List<?> members) {
      return list(members, position);
    }
    String text = ValueText.format(value);
    ColumnType type = typeOf(value);
    if (value instanceof Number && !(value instanceof Double || value instanceof Float)) {
      SqlNumericLiteral magnitude = SqlLiteral.createExactNumeric(text.replace("-", ""), position);
      return text.startsWith("-") ? SqlLiteral.createNegative(magnitude, position) : magnitude;
    }
    SqlNode written = SqlLiteral.createCharString(text, position);
    return type == null || value instanceof String ? written : cast(written, type);
  }

  /** An empty list has nothing to tell its type by, so it is text that is cast wherever it goes. */
  private static SqlNode list(List<?> members, SqlParserPos position) {
    return members.isEmpty()
        ? SqlLiteral.createCharString("[]", position)
        : SqlStdOperatorTable.ARRAY_VALUE_CONSTRUCTOR.createCall(
            position, members.stream().map(member -> literal(member, position)).toList());
  }

  static SqlNode cast(SqlNode node, ColumnType type) {
    SqlParserPos position = node.getParserPosition();
    if (type.equals(ColumnType.NUMERIC)) {
      return cast(
          node,
          ColumnType.decimal(SkewerTypeSystem.NUMERIC_PRECISION, SkewerTypeSystem.NUMERIC_SCALE));
    }
    SqlTypeName name = SqlTypeName.valueOf(type.kind().name());
    return SqlStdOperatorTable.CAST.createCall(
        position,
        node,
        new SqlDataTypeSpec(
            name == SqlTypeName.DECIMAL
                ? new SqlBasicTypeNameSpec(name, type.precision(), type.scale(), position)
                : new SqlBasicTypeNameSpec(name, position),
            position));
  }
}
