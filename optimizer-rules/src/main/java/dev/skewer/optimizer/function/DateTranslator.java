package dev.skewer.optimizer.function;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.Dates;
import dev.skewer.node.protocol.Expr;
import java.math.BigDecimal;
import java.util.Set;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * Translates date arithmetic, which Calcite's library would do in milliseconds. An interval becomes
 * its length.
 */
final class DateTranslator {
  private final ExprTranslator translator;

  DateTranslator(ExprTranslator translator) {
    this.translator = translator;
  }

  /** Null if the call is not one that Skewer computes itself. */
  @Nullable Expr translate(RexCall call, ColumnType type) {
    Expr span =
        call.isA(SqlKind.REINTERPRET) && !inMonths(call.getOperands().get(0))
            ? length(call.getOperands().get(0))
            : null;
    if (span != null) {
      // TIMESTAMPDIFF goes on from the milliseconds.
      return Expr.call(
              Expr.Builtin.DIVIDE,
              ColumnType.BIGINT,
              span,
              Expr.Literal.of(1000, ColumnType.BIGINT))
          .castTo(type);
    } else if (call.getOperands().size() != 2) {
      return null;
    }
    RexNode first = call.getOperands().get(0);
    RexNode second = call.getOperands().get(1);
    return switch (call.getKind()) {
      case PLUS, MINUS, CHECKED_PLUS, CHECKED_MINUS ->
          isMoment(first) ? shifted(first, second, isMinus(call), type) : null;
      case EXTRACT ->
          isMoment(second)
              ? inUnit(Expr.Builtin.EXTRACT, second, first, ColumnType.BIGINT, type)
              : ofInterval(first, second);
      case FLOOR ->
          isMoment(first)
              ? inUnit(Expr.Builtin.TRUNCATE, first, second, ColumnType.TIMESTAMP, type)
              : null;
      default -> null;
    };
  }

  /** An interval in months or microseconds, or null if it cannot be had. */
  @Nullable Expr length(RexNode node) {
    if (!SqlTypeUtil.isInterval(node.getType())) {
      return null;
    }
    if (node instanceof RexLiteral literal) {
      Long length = literal.getValueAs(Long.class);
      return Expr.Literal.of(
          length == null ? null : BigDecimal.valueOf(length).movePointRight(inMonths(node) ? 0 : 3),
          ColumnType.BIGINT);
    }
    if (!(node instanceof RexCall call) || call.getOperands().isEmpty()) {
      return null;
    }
    RexNode first = call.getOperands().get(0);
    RexNode last = Iterables.getLast(call.getOperands());
    if (isMinus(call) && isMoment(first) && isMoment(last) && !inMonths(call)) {
      return Expr.call(Expr.Builtin.MICROS_BETWEEN, ColumnType.BIGINT, stamp(first), stamp(last));
    }
    Expr a = length(first);
    Expr b = length(last);
    return switch (call.getKind()) {
      case MINUS_PREFIX -> a == null ? null : Expr.call(Expr.Builtin.NEGATE, ColumnType.BIGINT, a);
      case PLUS, MINUS ->
          a == null || b == null
              ? null
              : Expr.call(
                  isMinus(call) ? Expr.Builtin.SUBTRACT : Expr.Builtin.ADD,
                  ColumnType.BIGINT,
                  a,
                  b);
      case TIMES -> {
        if (a != null) {
          yield scaled(a, last);
        }
        yield b == null ? null : scaled(b, first);
      }
      default -> null;
    };
  }

  private Expr scaled(Expr length, RexNode number) {
    Expr factor = translator.translate(number);
    ColumnType working = factor.type().isInteger() ? ColumnType.BIGINT : ColumnType.DOUBLE;
    return Expr.call(Expr.Builtin.MULTIPLY, working, length.castTo(working), factor.castTo(working))
        .castTo(ColumnType.BIGINT);
  }

  private @Nullable Expr shifted(RexNode moment, RexNode interval, boolean back, ColumnType type) {
    Expr length = length(interval);
    return length == null
        ? null
        : Expr.call(
                inMonths(interval) ? Expr.Builtin.ADD_MONTHS : Expr.Builtin.ADD_MICROS,
                ColumnType.TIMESTAMP,
                stamp(moment),
                back ? Expr.call(Expr.Builtin.NEGATE, ColumnType.BIGINT, length) : length)
            .castTo(type);
  }

  private @Nullable Expr inUnit(
      Expr.Builtin function, RexNode moment, RexNode unit, ColumnType result, ColumnType type) {
    String name = unitName(unit);
    return Dates.knows(function, name)
        ? Expr.call(function, result, stamp(moment), Expr.Literal.of(name, ColumnType.VARCHAR))
            .castTo(type)
        : null;
  }

  /** The two parts of which EXTRACT(EPOCH ...) is put together. */
  private @Nullable Expr ofInterval(RexNode unit, RexNode interval) {
    Expr length = inMonths(interval) ? null : length(interval);
    return length == null
        ? null
        : switch (unitName(unit)) {
          case "EPOCH" ->
              Expr.call(
                  Expr.Builtin.DIVIDE,
                  ColumnType.BIGINT,
                  length,
                  Expr.Literal.of(Values.MICROS_PER_SECOND, ColumnType.BIGINT));
          case "MICROSECOND" ->
              Expr.call(
                  Expr.Builtin.MODULO,
                  ColumnType.BIGINT,
                  length,
                  Expr.Literal.of(60 * Values.MICROS_PER_SECOND, ColumnType.BIGINT));
          default -> null;
        };
  }

  private Expr stamp(RexNode moment) {
    return translator.translate(moment).castTo(ColumnType.TIMESTAMP);
  }

  private static String unitName(RexNode unit) {
    return unit instanceof RexLiteral literal
        ? Ascii.toUpperCase(String.valueOf(literal.getValue2()))
        : "";
  }

  private static boolean isMinus(RexCall call) {
    return call.isA(Set.of(SqlKind.MINUS, SqlKind.CHECKED_MINUS));
  }

  private static boolean inMonths(RexNode interval) {
    return SqlTypeName.YEAR_INTERVAL_TYPES.contains(interval.getType().getSqlTypeName());
  }

  private static boolean isMoment(RexNode node) {
    return SqlTypeUtil.isDatetime(node.getType()) && CalciteTypes.find(node.getType()) != null;
  }
}
