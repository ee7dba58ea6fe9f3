package dev.skewer.adapter.sql.compile;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.Map;
import java.util.Objects;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;

/**
 * The calls that mean something else in the dialect than in Calcite, or that Calcite knows by
 * another name.
 */
final class FunctionRewrites {
  private static final Map<String, SqlOperator> SYNONYMS =
      Map.of(
          "TRUNC",
          SqlStdOperatorTable.TRUNCATE,
          "POW",
          SqlStdOperatorTable.POWER,
          "IFNULL",
          SqlStdOperatorTable.COALESCE);

  private FunctionRewrites() {}

  /** Takes a call whose operands have been rewritten. */
  static SqlNode apply(SqlBasicCall call) {
    String name = Ascii.toUpperCase(call.getOperator().getName());
    SqlParserPos position = call.getParserPosition();
    int operands = call.operandCount();
    if (NullableOperator.PADS.contains(name)) {
      return NullableOperator.around(call);
    } else if (operands == 2 && (name.equals("%") || name.equals("MOD"))) {
      return SkewerOperators.REMAINDER.createCall(position, call.getOperandList());
    } else if (operands == 2 && (name.equals("EXTRACT") || name.equals("DATE_PART"))) {
      return extract(unit(call.operand(0)), call.operand(1), position);
    } else if (operands == 2 && name.equals("DATE_TRUNC")) {
      return SqlStdOperatorTable.FLOOR.createCall(position, call.operand(1), unit(call.operand(0)));
    } else if (operands == 1 && name.equals("DATE")) {
      return Parameters.cast(call.operand(0), ColumnType.DATE);
    } else if (operands == 1 && name.equals("ISNAN")) {
      return SqlStdOperatorTable.EQUALS.createCall(
          position,
          Parameters.cast(call.operand(0), ColumnType.DOUBLE),
          Parameters.literal(Double.NaN, position));
    }
    SqlOperator synonym = SYNONYMS.get(name);
    return synonym == null
        ? AggregateRewrites.apply(call)
        : synonym.createCall(position, call.getOperandList());
  }

  private static SqlNode extract(SqlIntervalQualifier unit, SqlNode from, SqlParserPos position) {
    SqlNode whole = SqlStdOperatorTable.EXTRACT.createCall(position, unit, from);
    return switch (unit.timeUnitRange) {
      case SECOND -> DateOperators.SECONDS.createCall(position, from);
      case EPOCH -> DateOperators.EPOCH.createCall(position, from);
      case DOW ->
          SqlStdOperatorTable.MINUS.createCall(
              position, whole, SqlLiteral.createExactNumeric("1", position));
      default -> whole;
    };
  }

  /** Reads YEAR, 'year' or 'years'. */
  private static SqlIntervalQualifier unit(SqlNode written) {
    String spelled =
        written instanceof SqlCharStringLiteral text
            ? text.getValueAs(String.class)
            : written.toString();
    String word =
        written instanceof SqlIntervalQualifier given
            ? Objects.requireNonNullElse(given.timeFrameName, given.getUnit().name())
            : spelled;
    TimeUnit unit =
        Enums.getIfPresent(TimeUnit.class, Ascii.toUpperCase(word).replaceAll("S$", "")).orNull();
    if (unit == null) {
      throw Positions.error(
          written,
          SqlState.BAD_ARGUMENT,
          word + " is no unit of time; write one such as 'day' or 'month'");
    }
    return new SqlIntervalQualifier(unit, null, written.getParserPosition());
  }
}
