package dev.skewer.adapter.compile;

import static java.util.Objects.requireNonNull;

import dev.skewer.adapter.parser.Positions;
import dev.skewer.node.column.ValueText;
import dev.skewer.node.error.SqlState;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.List;
import java.util.Map;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlDataTypeSpec;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.util.SqlShuttle;
import org.jspecify.annotations.Nullable;

/**
 * The values of a statement's {@code ?} marks, which are put in as typed literals before
 * validation.
 */
final class Parameters extends SqlShuttle {
  private final @Nullable List<?> values;

  /** Null leaves the marks in place, to describe a statement that is only being prepared. */
  Parameters(@Nullable List<?> values) {
    this.values = values;
  }

  @Override
  public @Nullable SqlNode visit(SqlDynamicParam mark) {
    return values == null ? mark : literal(value(mark), mark.getParserPosition());
  }

  @Nullable Object value(SqlDynamicParam mark) {
    if (values == null || mark.getIndex() >= values.size()) {
      throw Positions.error(
          mark, SqlState.BAD_ARGUMENT, "parameter " + (mark.getIndex() + 1) + " has no value");
    }
    return values.get(mark.getIndex());
  }

  SqlNode bind(SqlNode node) {
    return requireNonNull(node.accept(this));
  }

  static SqlNode literal(@Nullable Object value, SqlParserPos position) {
    if (value == null) {
      return SqlLiteral.createNull(position);
    } else if (value instanceof Boolean truth) {
      return SqlLiteral.createBoolean(truth, position);
    } else if (value instanceof byte[] bytes) {
      return SqlLiteral.createBinaryString(bytes, position);
    }
    String text = ValueText.format(value);
    SqlTypeName type = castNeeded(value);
    if (type != null) {
      return SqlStdOperatorTable.CAST.createCall(
          position,
          SqlLiteral.createCharString(text, position),
          new SqlDataTypeSpec(new SqlBasicTypeNameSpec(type, position), position));
    } else if (value instanceof Number) {
      SqlNumericLiteral magnitude = SqlLiteral.createExactNumeric(text.replace("-", ""), position);
      return text.startsWith("-") ? SqlLiteral.createNegative(magnitude, position) : magnitude;
    }
    return SqlLiteral.createCharString(text, position);
  }

  private static @Nullable SqlTypeName castNeeded(Object value) {
    return Map.<Class<?>, SqlTypeName>of(
            Double.class,
            SqlTypeName.DOUBLE,
            Float.class,
            SqlTypeName.REAL,
            LocalDate.class,
            SqlTypeName.DATE,
            LocalTime.class,
            SqlTypeName.TIME,
            LocalDateTime.class,
            SqlTypeName.TIMESTAMP)
        .get(value.getClass());
  }
}
