package dev.skewer.node.protocol;

import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A scalar expression over the columns of a batch. */
public sealed interface Expr {
  ColumnType type();

  /** A column of the input. */
  record Input(int index, ColumnType type) implements Expr {}

  /** A constant, written as {@link ValueText} writes it. */
  record Literal(@Nullable String text, ColumnType type) implements Expr {
    public static Literal of(@Nullable Object value, ColumnType type) {
      return new Literal(value == null ? null : ValueText.format(Casts.cast(value, type)), type);
    }

    public @Nullable Object value() {
      return text == null ? null : ValueText.parse(text, type);
    }
  }

  /** One of Skewer's own functions, which work on primitive arrays. */
  record Call(Builtin function, List<Expr> arguments, ColumnType type) implements Expr {}

  /** A function of Calcite's library, applied a row at a time to the arguments. */
  record Library(Term term, List<Expr> arguments, ColumnType type) implements Expr {}

  /**
   * Skewer's own functions. The operands of a comparison have the same bits in memory, as have the
   * operands and result of arithmetic other than DECIMAL. CASE takes a condition and a value in
   * turn, then the ELSE value. LIKE, EXTRACT, TRUNCATE, MATH, SCALAR and ASTROMETRY take a literal
   * last: the pattern, the unit or the function's name. The calendar's functions work on
   * TIMESTAMPs.
   */
  enum Builtin {
    ADD,
    SUBTRACT,
    MULTIPLY,
    DIVIDE,
    MODULO,
    NEGATE,
    ABS,
    EQUAL,
    NOT_EQUAL,
    LESS,
    LESS_OR_EQUAL,
    GREATER,
    GREATER_OR_EQUAL,
    NOT_DISTINCT,
    AND,
    OR,
    NOT,
    IS_NULL,
    IS_TRUE,
    CASE,
    CAST,
    TRY_CAST,
    AT_MOST_ONE,
    MATH,
    SCALAR,
    ASTROMETRY,
    LIKE,
    EXTRACT,
    TRUNCATE,
    ADD_MICROS,
    ADD_MONTHS,
    MICROS_BETWEEN,
    SKY_DISTANCE,
    EARTH_DISTANCE,
    PARSE_RA,
    PARSE_DEC
  }

  static Expr call(Builtin function, ColumnType type, Expr... arguments) {
    return new Call(function, List.of(arguments), type);
  }

  /** This expression as a value of {@code target}. */
  default Expr castTo(ColumnType target) {
    return type().equals(target) ? this : call(Builtin.CAST, target, this);
  }

  /** The input columns that it reads, some perhaps more than once. */
  default Stream<Integer> inputs() {
    if (this instanceof Input input) {
      return Stream.of(input.index());
    } else if (this instanceof Call call) {
      return call.arguments().stream().flatMap(Expr::inputs);
    }
    return this instanceof Library call
        ? call.arguments().stream().flatMap(Expr::inputs)
        : Stream.of();
  }
}
