package dev.skewer.adapter.attached.pushdown;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import com.google.common.collect.Lists;
import dev.skewer.adapter.attached.connector.EngineTable;
import dev.skewer.adapter.attached.connector.Language;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Expr;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Writes an expression in an engine's SQL, or declines with null. It starts from the {@link Expr}
 * that nodes would evaluate, in which every cast is explicit.
 *
 * <p>It declines arithmetic on doubles, where PostgreSQL fails and Skewer gives infinity or zero;
 * on decimals, where scales differ; casts that round or fail; and nearly all functions.
 */
final class SqlWriter {
  private static final Map<Expr.Builtin, String> COMPARISONS =
      Map.of(
          Expr.Builtin.EQUAL,
          " = ",
          Expr.Builtin.NOT_EQUAL,
          " <> ",
          Expr.Builtin.LESS,
          " < ",
          Expr.Builtin.LESS_OR_EQUAL,
          " <= ",
          Expr.Builtin.GREATER,
          " > ",
          Expr.Builtin.GREATER_OR_EQUAL,
          " >= ");
  private static final Map<Expr.Builtin, String> ARITHMETIC =
      Map.of(
          Expr.Builtin.ADD,
          " + ",
          Expr.Builtin.SUBTRACT,
          " - ",
          Expr.Builtin.MULTIPLY,
          " * ",
          Expr.Builtin.DIVIDE,
          " / ",
          Expr.Builtin.MODULO,
          " % ");
  private static final Set<Expr.Builtin> OVERFLOWING =
      Set.of(
          Expr.Builtin.ADD,
          Expr.Builtin.SUBTRACT,
          Expr.Builtin.MULTIPLY,
          Expr.Builtin.NEGATE,
          Expr.Builtin.ABS);

  private static final class Declined extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Declined() {
      super(null, null, false, false);
    }
  }

  private final Language language;
  private final List<Select.Value> inputs;

  SqlWriter(Language language, List<Select.Value> inputs) {
    this.language = language;
    this.inputs = inputs;
  }

  @Nullable String value(Expr expr) {
    try {
      return write(expr, false);
    } catch (Declined e) {
      return null;
    }
  }

  @Nullable String condition(Expr expr) {
    try {
      return write(expr, true);
    } catch (Declined e) {
      return null;
    }
  }

  static boolean mayFail(Expr expr) {
    return expr instanceof Expr.Call call
        && ((call.type().isInteger() && OVERFLOWING.contains(call.function()))
            || call.arguments().stream().anyMatch(SqlWriter::mayFail));
  }

  /** Some engines allow a condition only where a condition belongs, and a value only elsewhere. */
  private String write(Expr expr, boolean asCondition) {
    if (expr instanceof Expr.Input input) {
      require(!asCondition || language.compares(ColumnType.BOOLEAN));
      return inputs.get(input.index()).sql();
    } else if (expr instanceof Expr.Literal literal) {
      if (asCondition && literal.value() instanceof Boolean truth) {
        return truth ? "(1 = 1)" : "(1 = 0)";
      }
      return known(language.literal(literal.value(), literal.type()));
    }
    require(asCondition || language.compares(expr.type()));
    require(expr instanceof Expr.Call);
    return call((Expr.Call) expr);
  }

  private String call(Expr.Call call) {
    List<Expr> arguments = call.arguments();
    Expr first = arguments.get(0);
    String indexed =
        COMPARISONS.containsKey(call.function())
            ? indexed(first, COMPARISONS.get(call.function()), arguments.subList(1, 2))
            : null;
    if (indexed != null) {
      return indexed;
    }
    return switch (call.function()) {
      case EQUAL, NOT_EQUAL ->
          "("
              + comparable(first)
              + COMPARISONS.get(call.function())
              + comparable(arguments.get(1))
              + ")";
      case LESS, LESS_OR_EQUAL, GREATER, GREATER_OR_EQUAL ->
          "("
              + language.ordered(comparable(first), first.type())
              + COMPARISONS.get(call.function())
              + comparable(arguments.get(1))
              + ")";
      case NOT_DISTINCT -> {
        require(language.compares(ColumnType.BOOLEAN));
        yield "("
            + comparable(first)
            + " IS NOT DISTINCT FROM "
            + comparable(arguments.get(1))
            + ")";
      }
      case AND, OR -> connect(call);
      case NOT -> "(NOT " + write(first, true) + ")";
      case IS_NULL -> "(" + write(first, false) + " IS NULL)";
      case IS_TRUE -> "(CASE WHEN " + write(first, true) + " THEN 1 ELSE 0 END = 1)";
      case LIKE ->
          known(
              language.like(
                  comparable(first), requireNonNull(((Expr.Literal) arguments.get(1)).text())));
      case CASE -> choice(call);
      case CAST -> cast(first, call.type());
      case ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, NEGATE, ABS -> arithmetic(call);
      default -> throw new Declined();
    };
  }

  /**
   * Compares a converted column with constants in the engine's own type, in which an index or a
   * partition's bounds can serve. Null for any other comparison.
   */
  private @Nullable String indexed(Expr first, String operator, List<Expr> others) {
    if (first instanceof Expr.Literal && others.get(0) instanceof Expr.Input) {
      return indexed(
          others.get(0),
          operator.equals(" <> ")
              ? operator
              : operator.replace('<', '#').replace('>', '<').replace('#', '>'),
          List.of(first));
    }
    EngineTable.Attribute column =
        first instanceof Expr.Input input ? inputs.get(input.index()).origin() : null;
    if (column == null || column.indexedAs().isEmpty()) {
      return null;
    }
    StringJoiner constants = new StringJoiner(", ", "(", ")");
    for (Expr other : others) {
      Object value =
          other instanceof Expr.Literal literal && other.type().kind() == first.type().kind()
              ? literal.value()
              : null;
      String constant =
          value == null ? null : language.literalAs(column.indexedAs(), value, other.type());
      if (constant == null) {
        return null;
      }
      constants.add(constant);
    }
    return "(" + language.quoted(column.field().ownName()) + operator + constants + ")";
  }

  private String comparable(Expr operand) {
    require(language.compares(operand.type()));
    return write(operand, false);
  }

  /**
   * Declines if an operand guards a later one from overflow, as the engine might take them in any
   * order.
   */
  private String connect(Expr.Call call) {
    require(call.arguments().stream().skip(1).noneMatch(SqlWriter::mayFail));
    List<Expr> options = call.arguments();
    if (call.function() == Expr.Builtin.OR
        && options.size() <= language.longestList()
        && isList(options)) {
      Expr tested = ((Expr.Call) options.get(0)).arguments().get(0);
      List<Expr> members = Lists.transform(options, test -> ((Expr.Call) test).arguments().get(1));
      String indexed = indexed(tested, " IN ", members);
      return indexed != null
          ? indexed
          : "("
              + comparable(tested)
              + " IN ("
              + members.stream().map(this::comparable).collect(Collectors.joining(", "))
              + "))";
    }
    require(options.size() < 500);
    return options.stream()
        .map(operand -> write(operand, true))
        .collect(Collectors.joining(" " + call.function() + " ", "(", ")"));
  }

  private static boolean isList(List<Expr> options) {
    return options.stream()
        .allMatch(
            option ->
                option instanceof Expr.Call test
                    && test.function() == Expr.Builtin.EQUAL
                    && test.arguments().get(1) instanceof Expr.Literal
                    && test.arguments()
                        .get(0)
                        .equals(((Expr.Call) options.get(0)).arguments().get(0)));
  }

  private String choice(Expr.Call call) {
    List<Expr> parts = call.arguments();
    require(language.compares(call.type()));
    if (parts.size() == 1) {
      return as(parts.get(0), call.type());
    }
    StringBuilder sql = new StringBuilder("(CASE");
    for (int i = 0; i + 1 < parts.size(); i += 2) {
      sql.append(" WHEN ")
          .append(write(parts.get(i), true))
          .append(" THEN ")
          .append(as(parts.get(i + 1), call.type()));
    }
    return sql + " ELSE " + as(Iterables.getLast(parts), call.type()) + " END)";
  }

  private String as(Expr expr, ColumnType type) {
    return expr.type().kind() == type.kind() ? write(expr, false) : cast(expr, type);
  }

  private String cast(Expr operand, ColumnType to) {
    ColumnType from = operand.type();
    if (operand instanceof Expr.Literal) {
      try {
        return known(language.literal(Evaluator.constant(operand.castTo(to)), to));
      } catch (SkewerException e) {
        throw new Declined();
      }
    }
    boolean widens =
        switch (to.kind()) {
          case SMALLINT, INTEGER, BIGINT -> from.isInteger() && from.width() <= to.width();
          case DOUBLE -> from.isInteger() || from.isFloating();
          case DECIMAL ->
              (from.isInteger() || from.kind() == to.kind())
                  && to.scale() >= from.scale()
                  && to.wholeDigits() >= from.wholeDigits();
          case VARCHAR ->
              from.kind() == to.kind()
                  && (to.precision() == 0
                      || (from.precision() > 0 && from.precision() <= to.precision()));
          case NUMERIC -> from.isInteger() || from.isDecimal();
          case TIMESTAMP -> from.isInstant();
          default -> false;
        };
    require(widens && language.compares(from));
    return from.kind() == to.kind()
        ? write(operand, false)
        : known(language.widen(write(operand, false), from, to));
  }

  /** Both overflow at the same values, once the operands have the result's type. */
  private String arithmetic(Expr.Call call) {
    ColumnType type = call.type();
    boolean unary = call.arguments().size() == 1;
    require(
        language.checksIntegers()
            && type.kind() != ColumnType.Kind.TINYINT
            && (type.isInteger() || (unary && type.isFloating())));
    // PostgreSQL computes constants while planning, even in a branch that no row takes.
    require(call.arguments().stream().anyMatch(this::readsColumn));
    String first = as(call.arguments().get(0), type);
    if (unary) {
      return (call.function() == Expr.Builtin.ABS ? "abs(" : "(- ") + first + ")";
    }
    Expr second = call.arguments().get(1);
    require(
        OVERFLOWING.contains(call.function())
            || (second instanceof Expr.Literal divisor
                && divisor.value() instanceof Number number
                && number.longValue() > 0));
    return "(" + first + ARITHMETIC.get(call.function()) + as(second, type) + ")";
  }

  private boolean readsColumn(Expr expr) {
    return expr instanceof Expr.Input
        || (expr instanceof Expr.Call call
            && call.arguments().stream().anyMatch(this::readsColumn));
  }

  private static void require(boolean safe) {
    if (!safe) {
      throw new Declined();
    }
  }

  private static String known(@Nullable String sql) {
    if (sql == null) {
      throw new Declined();
    }
    return sql;
  }
}
