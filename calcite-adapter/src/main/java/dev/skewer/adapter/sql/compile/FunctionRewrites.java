package dev.skewer.adapter.sql.compile;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.skewer.adapter.sql.parser.InfixOperator;
import dev.skewer.adapter.sql.parser.Intervals;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.OwnFunctions;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlIntervalLiteral;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.fun.SqlInOperator;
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
          OwnFunctions.get("TRUNCATE"),
          "POW",
          OwnFunctions.get("POWER"),
          "CEILING",
          OwnFunctions.get("CEIL"),
          "XOR",
          OwnFunctions.get("BITXOR"),
          "IFNULL",
          SqlStdOperatorTable.COALESCE);

  private FunctionRewrites() {}

  /** Takes a call whose operands have been rewritten. */
  static SqlNode apply(SqlBasicCall call) {
    String name = Ascii.toUpperCase(call.getOperator().getName());
    SqlParserPos position = call.getParserPosition();
    int operands = call.operandCount();
    SqlNode sets = SelectRewrites.asGroupingSets(call);
    SqlNode known = sets != null ? sets : AdqlRewrites.apply(name, call);
    if (known != null) {
      return known;
    } else if (call.getKind() == SqlKind.UNNEST && operands > 1) {
      // The shorter lists are filled up with NULLs, which Calcite's types leave out.
      return call.getOperator()
          .createCall(
              position,
              call.getOperandList().stream()
                  .map(list -> SkewerOperators.LOOSE_LIST.createCall(position, list))
                  .toList());
    } else if (call.getKind() == SqlKind.MULTISET_VALUE_CONSTRUCTOR) {
      return SkewerOperators.MULTISET.createCall(position, call.getOperandList());
    } else if (name.equals("DATE_BIN")) {
      return OwnFunctions.get(name)
          .createCall(
              position,
              IntStream.range(0, operands)
                  .mapToObj(i -> typedText(call.operand(i), i == 0))
                  .toList());
    } else if (RowRewrites.takes(call)) {
      return RowRewrites.apply(call);
    } else if (call.getKind() == SqlKind.VALUES) {
      unifyLiterals(call.getOperandList());
      return call;
    } else if (operands == 2
        && call.operand(1) instanceof SqlNodeList list
        && call.getOperator() instanceof SqlInOperator) {
      if (list.stream().anyMatch(FunctionRewrites::isFloating)) {
        list.replaceAll(FunctionRewrites::asFloating);
      }
      unifyLiterals(list);
      return call;
    } else if (call.getOperator() instanceof InfixOperator infix) {
      return infix.function().createCall(position, call.getOperandList());
    } else if (call.getOperator().equals(SqlStdOperatorTable.INTERVAL)
        || (call.getKind() == SqlKind.CAST
            && call.operand(1) instanceof SqlIntervalQualifier
            && call.operand(0) instanceof SqlLiteral)) {
      return interval(call);
    } else if (operands == 2
        && name.equals("ARRAY_LENGTH")
        && call.operand(1).toString().equals("1")) {
      return SqlStdOperatorTable.NULLIF.createCall(
          position,
          SqlStdOperatorTable.CARDINALITY.createCall(position, call.<SqlNode>operand(0)),
          SqlLiteral.createExactNumeric("0", position));
    } else if (operands == 2 && (name.equals("FLOOR") || name.equals("CEIL"))) {
      return call;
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
    SqlOperator synonym = SYNONYMS.containsKey(name) ? SYNONYMS.get(name) : OwnFunctions.find(name);
    return synonym == null
        ? AggregateRewrites.apply(call)
        : synonym.createCall(position, call.getOperandList());
  }

  /** {@code INTERVAL x DAY} is a product, and so keeps any fraction that x has. */
  private static SqlNode interval(SqlCall call) {
    SqlParserPos position = call.getParserPosition();
    SqlIntervalQualifier units = call.operand(1);
    if (call.operand(0) instanceof SqlCharStringLiteral text) {
      return SqlLiteral.createInterval(1, text.getValueAs(String.class), units, position);
    }
    if (units.getEndUnit() != null
        || SqlUtil.isNullLiteral(call.operand(0), false)
        || call.operand(0) instanceof SqlIntervalLiteral) {
      return call;
    }
    return SqlStdOperatorTable.MULTIPLY.createCall(
        position, call.operand(0), SqlLiteral.createInterval(1, "1", units, position));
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

  /**
   * Calcite keeps the literals of a list as they were written, and then cannot compare a 2 with a
   * 3.5e0 in the same column.
   */
  private static void unifyLiterals(List<SqlNode> rows) {
    List<SqlCall> all =
        rows.stream().filter(row -> row.getKind() == SqlKind.ROW).map(SqlCall.class::cast).toList();
    Set<Integer> floating =
        all.stream()
            .flatMap(
                row ->
                    IntStream.range(0, row.operandCount())
                        .filter(i -> isFloating(row.operand(i)))
                        .boxed())
            .collect(Collectors.toSet());
    for (SqlCall row : all) {
      floating.stream()
          .filter(i -> i < row.operandCount())
          .forEach(i -> row.setOperand(i, asFloating(row.operand(i))));
    }
  }

  private static boolean isFloating(SqlNode node) {
    return node instanceof SqlNumericLiteral number && !number.isExact();
  }

  private static SqlNode asFloating(SqlNode node) {
    return node instanceof SqlNumericLiteral number && number.isExact()
        ? SqlLiteral.createApproxNumeric(number.toValue(), node.getParserPosition())
        : node;
  }

  /** Reads quoted text as the interval or the timestamp that its place calls for. */
  private static SqlNode typedText(SqlNode operand, boolean isInterval) {
    if (!(operand instanceof SqlCharStringLiteral text)) {
      return operand;
    }
    return isInterval
        ? Intervals.parse(text.getValueAs(String.class), 1, text.getParserPosition())
        : Parameters.cast(text, ColumnType.TIMESTAMP);
  }
}
