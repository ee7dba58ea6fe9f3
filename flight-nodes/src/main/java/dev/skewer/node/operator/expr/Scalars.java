package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnBuilder;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.protocol.Expr;
import java.time.DateTimeException;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Skewer's own functions that are computed a row at a time, by the names that plans call them. */
public final class Scalars {
  /** A function's result is cast to the type of its call. */
  interface Function {
    @Nullable Object of(Arguments arguments);
  }

  private static final ImmutableMap<String, Function> FUNCTIONS =
      ImmutableMap.<String, Function>builder()
          .putAll(Texts.FUNCTIONS)
          .putAll(ExactNumbers.FUNCTIONS)
          .putAll(CalendarFunctions.FUNCTIONS)
          .putAll(Composites.FUNCTIONS)
          .buildOrThrow();

  /** Every other function gives NULL if an argument is NULL. */
  private static final ImmutableSet<String> TAKE_NULLS =
      ImmutableSet.of(
          "ARRAY", "ROW", "STRING_TO_ARRAY", "$ANY", "$LIST_CONCAT", "CONCAT", "CONCAT_WS");

  private Scalars() {}

  public static boolean knows(String name) {
    return FUNCTIONS.containsKey(name);
  }

  /** A call of the function with this name. */
  public static Expr call(String name, ColumnType type, List<Expr> arguments) {
    return new Expr.Call(
        Expr.Builtin.SCALAR,
        Stream.concat(arguments.stream(), Stream.of(Expr.Literal.of(name, ColumnType.VARCHAR)))
            .toList(),
        type);
  }

  static Evaluator evaluator(String name, List<Expr> arguments, ColumnType type) {
    Function function = requireNonNull(FUNCTIONS.get(name));
    List<Evaluator> evaluators = Evaluator.all(arguments);
    List<ColumnType> types = arguments.stream().map(Expr::type).toList();
    return batch -> {
      List<Column> columns = Evaluator.evaluateAll(evaluators, batch);
      boolean[] nulls = TAKE_NULLS.contains(name) ? null : Column.anyNull(columns);
      ColumnBuilder results = new ColumnBuilder(type, batch.size());
      try {
        for (int row = 0; row < batch.size(); row++) {
          Object result =
              nulls != null && nulls[row] ? null : function.of(new Arguments(columns, types, row));
          Values.add(results, type, result == null ? null : Casts.cast(result, type));
        }
      } catch (ArithmeticException | DateTimeException e) {
        throw new SkewerException(
            SqlState.OUT_OF_RANGE,
            "a value is out of range in " + Ascii.toLowerCase(name) + ": " + e.getMessage(),
            e);
      }
      return results.build();
    };
  }
}
