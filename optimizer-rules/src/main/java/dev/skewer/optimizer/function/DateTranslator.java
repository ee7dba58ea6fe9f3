package dev.skewer.optimizer.function;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.Dates;
import dev.skewer.node.operator.expr.Scalars;
import dev.skewer.node.protocol.Expr;
import java.util.List;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * Translates arithmetic on dates, times and intervals, which Calcite's library would do in
 * milliseconds. It computes on an interval's length.
 */
final class DateTranslator {
  private static final long MINUTE = 60 * Values.MICROS_PER_SECOND;

  /**
   * A field of an interval is its length, less any whole {@code cycle}s, in steps of {@code size}.
   */
  private record Part(long cycle, long size) {}

  private static final ImmutableMap<String, Part> PARTS_OF_DAYS =
      ImmutableMap.of(
          "EPOCH",
          new Part(Long.MAX_VALUE, Values.MICROS_PER_SECOND),
          "DAY",
          new Part(Long.MAX_VALUE, Values.MICROS_PER_DAY),
          "HOUR",
          new Part(Values.MICROS_PER_DAY, 60 * MINUTE),
          "MINUTE",
          new Part(60 * MINUTE, MINUTE),
          "SECOND",
          new Part(MINUTE, Values.MICROS_PER_SECOND),
          "MILLISECOND",
          new Part(MINUTE, 1000),
          "MICROSECOND",
          new Part(MINUTE, 1));
  private static final ImmutableMap<String, Part> PARTS_OF_MONTHS =
      ImmutableMap.of(
          "MILLENNIUM",
          new Part(Long.MAX_VALUE, 12_000),
          "CENTURY",
          new Part(Long.MAX_VALUE, 1200),
          "DECADE",
          new Part(Long.MAX_VALUE, 120),
          "YEAR",
          new Part(Long.MAX_VALUE, 12),
          "MONTH",
          new Part(12, 1));

  private final ExprTranslator translator;

  DateTranslator(ExprTranslator translator) {
    this.translator = translator;
  }

  /** Null if the call is not such arithmetic. */
  @Nullable Expr translate(RexCall call, ColumnType type) {
    if (call.getOperands().isEmpty()) {
      return null;
    }
    RexNode first = call.getOperands().get(0);
    RexNode last = Iterables.getLast(call.getOperands());
    if (type.isInterval()) {
      Expr length = lengthOf(call, first, last);
      return length == null ? null : length.castTo(type);
    }
    boolean binary = call.getOperands().size() == 2;
    return switch (call.getKind()) {
      // TIMESTAMPDIFF and casts to numbers go on from the months or the milliseconds.
      case REINTERPRET ->
          isInterval(first)
              ? whole(Expr.Builtin.DIVIDE, length(first), inMonths(first) ? 1 : 1000).castTo(type)
              : null;
      case PLUS, MINUS ->
          binary && isMoment(first) && isInterval(last)
              ? shifted(first, last, call.isA(SqlKind.MINUS)).castTo(type)
              : null;
      case EXTRACT ->
          isInterval(last)
              ? part(unitName(first), last)
              : inUnit(Expr.Builtin.EXTRACT, last, first, ColumnType.BIGINT).castTo(type);
      case FLOOR ->
          binary && isMoment(first)
              ? inUnit(Expr.Builtin.TRUNCATE, first, last, ColumnType.TIMESTAMP).castTo(type)
              : null;
      case CEIL ->
          binary && isMoment(first)
              ? Scalars.call(
                  "$CEIL_TO", type, List.of(stamp(first), unit(Expr.Builtin.TRUNCATE, last)))
              : null;
      case CAST -> isInterval(first) ? fromInterval(first, type).castTo(type) : null;
      default -> null;
    };
  }

  /** The months or microseconds that a call gives as an interval. */
  private @Nullable Expr lengthOf(RexCall call, RexNode first, RexNode last) {
    if (call.isA(SqlKind.MINUS) && isMoment(first)) {
      return inMonths(call)
          ? Scalars.call("$MONTHS_BETWEEN", ColumnType.BIGINT, List.of(stamp(first), stamp(last)))
          : Expr.call(Expr.Builtin.MICROS_BETWEEN, ColumnType.BIGINT, stamp(first), stamp(last));
    }
    return switch (call.getKind()) {
      case MINUS_PREFIX -> Expr.call(Expr.Builtin.NEGATE, ColumnType.BIGINT, length(first));
      case PLUS -> Expr.call(Expr.Builtin.ADD, ColumnType.BIGINT, length(first), length(last));
      case MINUS ->
          Expr.call(Expr.Builtin.SUBTRACT, ColumnType.BIGINT, length(first), length(last));
      case TIMES ->
          isInterval(first)
              ? scaled(Expr.Builtin.MULTIPLY, first, last)
              : scaled(Expr.Builtin.MULTIPLY, last, first);
      case DIVIDE -> scaled(Expr.Builtin.DIVIDE, first, last);
      case CAST ->
          SqlTypeUtil.isNumeric(first.getType())
              ? whole(
                  Expr.Builtin.MULTIPLY,
                  translator.translate(first).castTo(ColumnType.BIGINT),
                  lastUnit(call))
              : null;
      default ->
          call.getOperator().getName().equals("ABS")
              ? Expr.call(Expr.Builtin.ABS, ColumnType.BIGINT, length(first))
              : null;
    };
  }

  private Expr length(RexNode interval) {
    return translator.translate(interval).castTo(ColumnType.BIGINT);
  }

  /** The result is rounded to microseconds. Months must come out whole. */
  private Expr scaled(Expr.Builtin operator, RexNode interval, RexNode number) {
    Expr factor = translator.translate(number);
    if (operator == Expr.Builtin.MULTIPLY && factor.type().isInteger()) {
      return Expr.call(operator, ColumnType.BIGINT, length(interval), factor);
    }
    boolean inDoubles =
        operator == Expr.Builtin.MULTIPLY && factor.type().isFloating() && !inMonths(interval);
    ColumnType working = inDoubles ? ColumnType.DOUBLE : ColumnType.NUMERIC;
    Expr result =
        Expr.call(operator, working, length(interval).castTo(working), factor.castTo(working));
    return inMonths(interval)
        ? Scalars.call("$WHOLE_MONTHS", ColumnType.BIGINT, List.of(result))
        : result.castTo(ColumnType.BIGINT);
  }

  private Expr shifted(RexNode moment, RexNode interval, boolean back) {
    return Expr.call(
        inMonths(interval) ? Expr.Builtin.ADD_MONTHS : Expr.Builtin.ADD_MICROS,
        ColumnType.TIMESTAMP,
        stamp(moment),
        back
            ? Expr.call(Expr.Builtin.NEGATE, ColumnType.BIGINT, length(interval))
            : length(interval));
  }

  private Expr inUnit(Expr.Builtin function, RexNode moment, RexNode unit, ColumnType result) {
    return Expr.call(function, result, stamp(moment), unit(function, unit));
  }

  private static Expr unit(Expr.Builtin function, RexNode unit) {
    if (!Dates.knows(function, unitName(unit))) {
      throw SqlState.NOT_SUPPORTED.error(
          "%s is no unit that a date or time can be cut to", unitName(unit));
    }
    return Expr.Literal.of(unitName(unit), ColumnType.VARCHAR);
  }

  /** An interval of days has no months, and one of months has no days. */
  private Expr part(String unit, RexNode interval) {
    Part part = (inMonths(interval) ? PARTS_OF_MONTHS : PARTS_OF_DAYS).get(unit);
    if (part == null
        && (unit.equals("EPOCH")
            || !(PARTS_OF_MONTHS.containsKey(unit) || PARTS_OF_DAYS.containsKey(unit)))) {
      throw SqlState.NOT_SUPPORTED.error("this interval has no %s to extract", unit);
    }
    return part == null
        ? whole(Expr.Builtin.MULTIPLY, length(interval), 0)
        : whole(
            Expr.Builtin.DIVIDE,
            whole(Expr.Builtin.MODULO, length(interval), part.cycle),
            part.size);
  }

  /**
   * The length of the smallest field in an interval's type, which is what a cast to or from a
   * number counts.
   */
  private static long lastUnit(RexNode interval) {
    return interval
        .getType()
        .getSqlTypeName()
        .getEndUnit()
        .multiplier
        .movePointRight(inMonths(interval) ? 0 : 3)
        .longValue();
  }

  private Expr fromInterval(RexNode interval, ColumnType type) {
    if (type.isNumber()) {
      return Expr.call(
          Expr.Builtin.DIVIDE,
          ColumnType.NUMERIC,
          length(interval).castTo(ColumnType.NUMERIC),
          Expr.Literal.of(lastUnit(interval), ColumnType.NUMERIC));
    }
    String fields = requireNonNull(interval.getType().getIntervalQualifier()).timeUnitRange.name();
    return Scalars.call(
        "$INTERVAL_TEXT",
        ColumnType.VARCHAR,
        List.of(translator.translate(interval), Expr.Literal.of(fields, ColumnType.VARCHAR)));
  }

  private static Expr whole(Expr.Builtin operator, Expr number, long constant) {
    return Expr.call(
        operator, ColumnType.BIGINT, number, Expr.Literal.of(constant, ColumnType.BIGINT));
  }

  private Expr stamp(RexNode moment) {
    return translator.translate(moment).castTo(ColumnType.TIMESTAMP);
  }

  private static String unitName(RexNode unit) {
    return unit instanceof RexLiteral literal
        ? Ascii.toUpperCase(String.valueOf(literal.getValue2()))
        : "";
  }

  private static boolean isInterval(RexNode node) {
    return SqlTypeUtil.isInterval(node.getType());
  }

  private static boolean inMonths(RexNode interval) {
    return SqlTypeName.YEAR_INTERVAL_TYPES.contains(interval.getType().getSqlTypeName());
  }

  private static boolean isMoment(RexNode node) {
    return SqlTypeUtil.isDatetime(node.getType()) && CalciteTypes.find(node.getType()) != null;
  }
}
