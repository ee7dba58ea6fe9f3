package dev.skewer.adapter.sql.compile;

import com.google.common.base.Ascii;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.function.AggregateFunctions;
import dev.skewer.optimizer.function.SkewerOperators;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlCase;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;

/** Rewrites aggregates and window functions, as {@link FunctionRewrites} does scalar ones. */
final class AggregateRewrites {
  private static final Set<String> AGGREGATES =
      SkewerOperators.TABLE.getOperatorList().stream()
          .filter(SqlOperator::isAggregator)
          .map(SqlOperator::getName)
          .collect(Collectors.toUnmodifiableSet());

  private AggregateRewrites() {}

  /** Takes a call whose operands have been rewritten, and may change it. */
  static SqlCall apply(SqlBasicCall call) {
    if (AggregateFunctions.OF_DOUBLES.contains(name(call))) {
      IntStream.range(0, call.operandCount())
          .forEach(index -> change(call, index, AggregateRewrites::asDouble));
    }
    if (name(call).equals("STRING_AGG") && call.operandCount() > 1) {
      change(call, 1, AggregateRewrites::emptyIfNull);
    }
    if (isAggregate(call) && !Nullability.trustsAggregate(name(call))) {
      change(call, 0, Nullability::around);
    } else if (call.operandCount() > 0 && call.operand(0) instanceof SqlBasicCall inner) {
      return switch (call.getKind()) {
        case WITHIN_GROUP -> withinGroup(call, inner);
        case FILTER -> filter(call, inner);
        case OVER -> over(call, inner);
        default -> call;
      };
    }
    return call;
  }

  /** Whether the node calls an aggregate or a window function. It need not have been validated. */
  static boolean isAggregate(SqlNode node) {
    return node instanceof SqlCall call
        && call.getOperator() instanceof SqlFunction
        && AGGREGATES.contains(name(call));
  }

  private static SqlCall withinGroup(SqlCall call, SqlCall function) {
    if (name(function).equals("MODE") && function.operandCount() == 0) {
      return SqlStdOperatorTable.MODE.createCall(
          call.getParserPosition(), call.<SqlNodeList>operand(1).getList());
    } else if (name(function).equals("PERCENTILE_CONT")) {
      changeKeys(call, AggregateRewrites::asDouble);
    }
    if (isPercentile(call)) {
      changeKeys(call, Nullability::around);
    }
    return call;
  }

  /** Calcite cannot type a filtered percentile. */
  private static SqlCall filter(SqlCall call, SqlCall filtered) {
    if (!isPercentile(filtered)) {
      return call;
    }
    changeKeys(filtered, key -> nullUnless(call.operand(1), key));
    return filtered;
  }

  private static SqlCall over(SqlCall call, SqlCall written) {
    SqlCall function = written;
    if (written.getKind() == SqlKind.FILTER
        && written.operand(0) instanceof SqlBasicCall filtered
        && filtered.operandCount() > 0) {
      if (name(filtered).equals("ARRAY_AGG")) {
        throw Positions.error(
            written, SqlState.NOT_SUPPORTED, "array_agg cannot take both FILTER and OVER");
      }
      change(filtered, 0, argument -> nullUnless(written.operand(1), argument));
      call.setOperand(0, filtered);
      function = filtered;
    } else if (written.isA(Set.of(SqlKind.IGNORE_NULLS, SqlKind.RESPECT_NULLS))
        && written.operand(0) instanceof SqlBasicCall treated) {
      function = treated;
    }
    // Calcite overlooks frames that are empty or too short, and types LAG and LEAD by their default
    // alone.
    switch (name(function)) {
      case "COUNT", "NTILE" -> {}
      case "LAG", "LEAD" -> change(function, 2, Nullability::around);
      default -> change(function, 0, Nullability::around);
    }
    return call;
  }

  private static boolean isPercentile(SqlCall call) {
    return call.getKind() == SqlKind.WITHIN_GROUP
        && call.operand(0) instanceof SqlCall function
        && name(function).startsWith("PERCENTILE_");
  }

  /** Aggregates skip NULLs, so making the argument NULL is the same as a filter. */
  private static SqlNode nullUnless(SqlNode condition, SqlNode argument) {
    SqlParserPos position = condition.getParserPosition();
    return new SqlCase(
        position,
        null,
        SqlNodeList.of(condition),
        SqlNodeList.of(
            argument instanceof SqlIdentifier all && all.isStar()
                ? SqlLiteral.createExactNumeric("1", position)
                : argument),
        SqlLiteral.createNull(position));
  }

  private static void changeKeys(SqlCall withinGroup, UnaryOperator<SqlNode> step) {
    SqlNodeList keys = withinGroup.operand(1);
    withinGroup.setOperand(
        1,
        new SqlNodeList(
            keys.stream().map(key -> changedKey(key, step)).toList(), keys.getParserPosition()));
  }

  /** A sort key with its expression changed, and its direction kept. */
  static SqlNode changedKey(SqlNode key, UnaryOperator<SqlNode> step) {
    return key instanceof SqlCall order
            && order.isA(Set.of(SqlKind.DESCENDING, SqlKind.NULLS_FIRST, SqlKind.NULLS_LAST))
        ? order
            .getOperator()
            .createCall(order.getParserPosition(), changedKey(order.operand(0), step))
        : step.apply(key);
  }

  /** A call with too few operands is left for the validator to refuse. */
  private static void change(SqlCall call, int operand, UnaryOperator<SqlNode> step) {
    if (operand < call.operandCount()) {
      call.setOperand(operand, step.apply(call.operand(operand)));
    }
  }

  private static SqlNode asDouble(SqlNode node) {
    return Parameters.cast(node, ColumnType.DOUBLE);
  }

  private static SqlNode emptyIfNull(SqlNode separator) {
    SqlParserPos position = separator.getParserPosition();
    return separator instanceof SqlCharStringLiteral
            || separator instanceof SqlNodeList
            || separator.getKind() == SqlKind.COALESCE
        ? separator
        : SqlStdOperatorTable.COALESCE.createCall(
            position, separator, SqlLiteral.createCharString("", position));
  }

  private static String name(SqlCall call) {
    return Ascii.toUpperCase(call.getOperator().getName());
  }
}
