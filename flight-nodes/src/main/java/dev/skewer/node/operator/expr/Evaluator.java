package dev.skewer.node.operator.expr;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Column;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.protocol.Expr;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A compiled expression. It keeps no state, so threads may share it. */
@FunctionalInterface
public interface Evaluator {
  Column evaluate(Batch input);

  static Evaluator of(Expr expr) {
    if (expr instanceof Expr.Input input) {
      return batch -> batch.column(input.index());
    }
    if (expr instanceof Expr.Literal literal) {
      Object value = literal.value();
      return batch -> Values.repeat(literal.type(), value, batch.size());
    }
    if (expr instanceof Expr.Library library) {
      return LibraryFunction.of(library, all(library.arguments()));
    }
    return of((Expr.Call) expr);
  }

  private static Evaluator of(Expr.Call call) {
    List<Evaluator> arguments = all(call.arguments());
    Evaluator first = arguments.get(0);
    Evaluator last = arguments.get(arguments.size() - 1);
    Expr.Builtin function = call.function();
    ColumnType firstType = call.arguments().get(0).type();
    ColumnType lastType = call.arguments().get(arguments.size() - 1).type();
    return switch (function) {
      case ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO -> {
        Arithmetic arithmetic = new Arithmetic(function, firstType, lastType, call.type());
        yield batch -> arithmetic.apply(first.evaluate(batch), last.evaluate(batch));
      }
      case NEGATE, ABS -> {
        Arithmetic arithmetic = new Arithmetic(function, firstType, firstType, call.type());
        yield batch -> {
          Column operand = first.evaluate(batch);
          return arithmetic.apply(operand, operand);
        };
      }
      case EQUAL, NOT_EQUAL, LESS, LESS_OR_EQUAL, GREATER, GREATER_OR_EQUAL ->
          batch -> Comparisons.compare(function, first.evaluate(batch), last.evaluate(batch));
      case NOT_DISTINCT ->
          batch -> Comparisons.notDistinct(first.evaluate(batch), last.evaluate(batch));
      case AND -> batch -> Logic.connect(arguments, 0, batch);
      case OR -> batch -> Logic.connect(arguments, 1, batch);
      case NOT -> batch -> Logic.not(first.evaluate(batch));
      case IS_NULL -> batch -> Logic.isNull(first.evaluate(batch));
      case IS_TRUE -> batch -> Logic.isTrue(first.evaluate(batch));
      case CASE -> batch -> Logic.choose(arguments, call.type(), batch);
      case CAST -> batch -> ColumnCasts.cast(first.evaluate(batch), firstType, call.type());
      case TRY_CAST -> batch -> ColumnCasts.tryCast(first.evaluate(batch), firstType, call.type());
      case AT_MOST_ONE -> batch -> Logic.atMostOne(first.evaluate(batch));
      case MATH ->
          batch ->
              Maths.apply(
                  lastText(call), evaluateAll(arguments.subList(0, arguments.size() - 1), batch));
      case SCALAR ->
          Scalars.evaluator(
              lastText(call), call.arguments().subList(0, arguments.size() - 1), call.type());
      case ASTROMETRY ->
          Astrometry.evaluator(lastText(call), arguments.subList(0, arguments.size() - 1));
      case LIKE -> {
        Like like = new Like(lastText(call));
        yield batch -> like.test(first.evaluate(batch));
      }
      case EXTRACT, TRUNCATE ->
          batch -> Dates.apply(function, lastText(call), first.evaluate(batch));
      case ADD_MICROS -> batch -> Dates.addMicros(first.evaluate(batch), last.evaluate(batch));
      case ADD_MONTHS -> batch -> Dates.addMonths(first.evaluate(batch), last.evaluate(batch));
      case MICROS_BETWEEN ->
          batch -> Dates.microsBetween(first.evaluate(batch), last.evaluate(batch));
      case PARSE_RA ->
          batch -> Sexagesimal.parse(first.evaluate(batch), Sexagesimal::rightAscension);
      case PARSE_DEC -> batch -> Sexagesimal.parse(first.evaluate(batch), Sexagesimal::declination);
      case SKY_DISTANCE -> batch -> Distances.between(evaluateAll(arguments, batch), 1);
      case EARTH_DISTANCE ->
          batch -> Distances.between(evaluateAll(arguments, batch), GreatCircle.METRES_PER_DEGREE);
    };
  }

  private static String lastText(Expr.Call call) {
    return requireNonNull(((Expr.Literal) Iterables.getLast(call.arguments())).text());
  }

  static List<Evaluator> all(List<Expr> expressions) {
    return expressions.stream().map(Evaluator::of).toList();
  }

  static List<Column> evaluateAll(List<Evaluator> evaluators, Batch input) {
    return evaluators.stream().map(evaluator -> evaluator.evaluate(input)).toList();
  }

  /** The value of an expression that reads no column. */
  static @Nullable Object constant(Expr expr) {
    return Values.get(of(expr).evaluate(new Batch(1, List.of())), expr.type(), 0);
  }

  /** A step that computes the expressions, each when its column is first used. */
  static UnaryOperator<Batch> projection(List<Expr> expressions) {
    List<Evaluator> evaluators = all(expressions);
    return batch ->
        new Batch(batch.size(), evaluators.size(), index -> evaluators.get(index).evaluate(batch));
  }

  /** A step that keeps the rows for which the condition is true. */
  static UnaryOperator<Batch> filter(Expr condition) {
    Condition compiled = new Condition(condition);
    return batch -> {
      int[] rows = new int[batch.size()];
      int count = compiled.select(batch, rows);
      return count == batch.size() ? batch : batch.select(rows, count);
    };
  }
}
