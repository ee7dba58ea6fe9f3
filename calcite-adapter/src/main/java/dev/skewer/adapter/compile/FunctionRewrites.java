package dev.skewer.adapter.compile;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.skewer.adapter.parser.Positions;
import dev.skewer.node.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.AggregateFunctions;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlCase;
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
    if (AggregateFunctions.OF_DOUBLES.contains(name)) {
      IntStream.range(0, operands)
          .forEach(index -> call.setOperand(index, asDouble(call.operand(index))));
    } else if (call.getKind() == SqlKind.WITHIN_GROUP
        && call.operand(0) instanceof SqlCall function
        && function.getOperator().getName().equalsIgnoreCase("percentile_cont")) {
      call.setOperand(
          1,
          new SqlNodeList(
              call.<SqlNodeList>operand(1).stream().map(FunctionRewrites::asDouble).toList(),
              position));
    } else if (call.getKind() == SqlKind.WITHIN_GROUP
        && call.operand(0) instanceof SqlCall function
        && function.getOperator().getName().equalsIgnoreCase("mode")
        && function.operandCount() == 0) {
      return SqlStdOperatorTable.MODE.createCall(position, call.<SqlNodeList>operand(1).getList());
    } else if (call.getKind() == SqlKind.OVER
        && call.operand(0) instanceof SqlCall filter
        && filter.getKind() == SqlKind.FILTER
        && filter.operand(0) instanceof SqlBasicCall function
        && function.operandCount() > 0) {
      // Aggregates skip NULLs, so making the argument NULL is the same as the filter.
      SqlNode argument =
          function.operand(0) instanceof SqlIdentifier all && all.isStar()
              ? SqlLiteral.createExactNumeric("1", position)
              : function.operand(0);
      function.setOperand(
          0,
          new SqlCase(
              position,
              null,
              SqlNodeList.of(filter.<SqlNode>operand(1)),
              SqlNodeList.of(argument),
              SqlLiteral.createNull(position)));
      call.setOperand(0, function);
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
          position, asDouble(call.operand(0)), Parameters.literal(Double.NaN, position));
    }
    SqlOperator synonym = SYNONYMS.get(name);
    return synonym == null ? call : synonym.createCall(position, call.getOperandList());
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
    String word =
        written instanceof SqlIntervalQualifier given
            ? Objects.requireNonNullElse(given.timeFrameName, given.getUnit().name())
            : written instanceof SqlCharStringLiteral text
                ? text.getValueAs(String.class)
                : written.toString();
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

  private static SqlNode asDouble(SqlNode node) {
    if (node.isA(Set.of(SqlKind.DESCENDING, SqlKind.NULLS_FIRST, SqlKind.NULLS_LAST))) {
      return ((SqlCall) node)
          .getOperator()
          .createCall(node.getParserPosition(), asDouble(((SqlCall) node).operand(0)));
    }
    return Parameters.cast(node, ColumnType.DOUBLE);
  }
}
