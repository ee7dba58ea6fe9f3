package dev.skewer.optimizer.function;

import static java.util.Objects.requireNonNull;

import com.google.common.base.CharMatcher;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.operator.expr.Astrometry;
import dev.skewer.node.operator.expr.CalciteLibrary;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.Maths;
import dev.skewer.node.operator.expr.Scalars;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import dev.skewer.node.protocol.Expr;
import dev.skewer.node.protocol.Term;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexCorrelVariable;
import org.apache.calcite.rex.RexDynamicParam;
import org.apache.calcite.rex.RexFieldAccess;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlSyntax;
import org.apache.calcite.sql.fun.SqlQuantifyOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.fun.SqlTrimFunction;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.util.TimeString;
import org.apache.calcite.util.TimestampString;
import org.jspecify.annotations.Nullable;

/** Turns Calcite's row expressions into the {@link Expr} that batches are evaluated with. */
public final class ExprTranslator {

  private static final Map<SqlKind, Expr.Builtin> COMPARISONS =
      Map.of(
          SqlKind.EQUALS,
          Expr.Builtin.EQUAL,
          SqlKind.NOT_EQUALS,
          Expr.Builtin.NOT_EQUAL,
          SqlKind.LESS_THAN,
          Expr.Builtin.LESS,
          SqlKind.LESS_THAN_OR_EQUAL,
          Expr.Builtin.LESS_OR_EQUAL,
          SqlKind.GREATER_THAN,
          Expr.Builtin.GREATER,
          SqlKind.GREATER_THAN_OR_EQUAL,
          Expr.Builtin.GREATER_OR_EQUAL,
          SqlKind.IS_NOT_DISTINCT_FROM,
          Expr.Builtin.NOT_DISTINCT);

  private final RexBuilder builder;

  public ExprTranslator(RexBuilder builder) {
    this.builder = builder;
  }

  public boolean canTranslate(RexNode node) {
    try {
      translate(node);
      return true;
    } catch (SkewerException e) {
      return false;
    }
  }

  public static boolean hasParameter(RexNode node) {
    return node instanceof RexDynamicParam
        || (node instanceof RexCall call
            && call.getOperands().stream().anyMatch(ExprTranslator::hasParameter));
  }

  /**
   * Fails with a message for the user if the nodes cannot compute the expression. A parameter
   * counts as NULL, so it must be bound before the result is run.
   */
  public Expr translate(RexNode node) {
    ColumnType type = CalciteTypes.find(node.getType());
    if (type != null && node instanceof RexInputRef input) {
      return new Expr.Input(input.getIndex(), type);
    } else if (type != null && node instanceof RexLiteral literal) {
      return Expr.Literal.of(value(literal), type);
    } else if (type != null && node instanceof RexDynamicParam) {
      return Expr.Literal.of(null, type);
    } else if (type != null
        && node instanceof RexCall call
        && !(call instanceof RexOver)
        && !(call instanceof RexSubQuery)) {
      Expr own = own(call, type);
      if (own != null) {
        return own;
      }
      if (call.isA(SqlKind.SEARCH)) {
        return translate(RexUtil.expandSearch(builder, null, call));
      }
      List<Expr> arguments = new ArrayList<>();
      Term term = apply(call, arguments);
      return new Expr.Library(term, List.copyOf(arguments), type);
    } else if (type != null && node instanceof RexFieldAccess access) {
      return Scalars.call(
          "ITEM",
          type,
          List.of(
              translate(access.getReferenceExpr()),
              Expr.Literal.of(access.getField().getIndex() + 1, ColumnType.INTEGER)));
    }
    throw unsupported(node);
  }

  private static SkewerException unsupported(RexNode node) {
    if (node instanceof RexSubQuery || node instanceof RexCorrelVariable) {
      return SqlState.NOT_SUPPORTED.error("a subquery cannot stand in this place");
    }
    return node instanceof RexCall call && CalciteTypes.find(node.getType()) != null
        ? SqlState.NOT_SUPPORTED.error("%s is not supported", call.getOperator().getName())
        : SqlState.NOT_SUPPORTED.error("Skewer has no values of type %s", node.getType());
  }

  /** Null if the call is one for Calcite's library. */
  private @Nullable Expr own(RexCall call, ColumnType type) {

    Expr ofDates = new DateTranslator(this).translate(call, type);
    if (ofDates != null) {
      return ofDates;
    }
    if (call.isA(SqlKind.TRIM)) {
      return trim(call, type);
    }
    return call.getOperands().stream()
            .allMatch(operand -> CalciteTypes.find(operand.getType()) != null)
        ? builtin(call, type)
        : null;
  }

  private Expr trim(RexCall call, ColumnType type) {
    List<RexNode> operands = call.getOperands();
    String name =
        switch (requireNonNull(
            ((RexLiteral) operands.get(0)).getValueAs(SqlTrimFunction.Flag.class))) {
          case BOTH -> "BTRIM";
          case LEADING -> "LTRIM";
          case TRAILING -> "RTRIM";
        };
    return Scalars.call(
        name, type, List.of(translate(operands.get(2)), translate(operands.get(1))));
  }

  /** A literal's {@linkplain Values value}, or text that can be cast to it. */
  public static @Nullable Object value(RexLiteral literal) {
    Object value = literal.isNull() ? null : literal.getValue4();
    if (value == null) {
      return null;
    }
    if (SqlTypeUtil.isInterval(literal.getType())) {
      ColumnType type = CalciteTypes.columnType(literal.getType());
      return Casts.cast(
          requireNonNull(literal.getValueAs(BigDecimal.class))
              .movePointRight(type.equals(ColumnType.MONTHS) ? 0 : 3),
          type);
    } else if (SkewerTypeSystem.isNumeric(literal.getType())) {
      return Casts.cast(requireNonNull(literal.getValue()), ColumnType.NUMERIC);
    }
    return switch (literal.getTypeName()) {
      case CHAR -> literal.getValueAs(String.class);
      case BINARY -> literal.getValueAs(byte[].class);
      case DATE -> Values.ofLong(((Number) value).longValue(), ColumnType.DATE);
      case TIME -> String.valueOf(literal.getValueAs(TimeString.class));
      case TIMESTAMP -> String.valueOf(literal.getValueAs(TimestampString.class));
      default -> literal.getValue();
    };
  }

  private @Nullable Expr like(RexCall call) {
    return call.getOperator().equals(SqlStdOperatorTable.LIKE)
            && call.getOperands().size() == 2
            && translate(call.getOperands().get(1)) instanceof Expr.Literal pattern
            && pattern.text() != null
            && CharMatcher.anyOf("_\\").matchesNoneOf(pattern.text())
        ? Expr.call(
            Expr.Builtin.LIKE,
            ColumnType.BOOLEAN,
            as(translate(call.getOperands().get(0)), ColumnType.VARCHAR),
            pattern)
        : null;
  }

  private @Nullable Expr builtin(RexCall call, ColumnType type) {
    List<RexNode> operands = call.getOperands();
    Expr.Builtin comparison = COMPARISONS.get(call.getKind());
    if (comparison != null) {
      return comparison(comparison, operands);
    } else if (call.getOperator().equals(SkewerOperators.EARTH_DISTANCE)) {
      return all(Expr.Builtin.EARTH_DISTANCE, operands, type);
    } else if (call.getOperator().equals(SkewerOperators.SKY_DISTANCE)
        || call.getOperator().equals(SkewerOperators.DISTANCE)) {
      return all(Expr.Builtin.SKY_DISTANCE, operands, type);
    } else if (call.getOperator().equals(SkewerOperators.PARSE_RA)) {
      return Expr.call(
          Expr.Builtin.PARSE_RA, type, as(translate(operands.get(0)), ColumnType.VARCHAR));
    } else if (call.getOperator().equals(SkewerOperators.PARSE_DEC)) {
      return Expr.call(
          Expr.Builtin.PARSE_DEC, type, as(translate(operands.get(0)), ColumnType.VARCHAR));
    } else if (call.getOperator().equals(SkewerOperators.AT_MOST_ONE)) {
      return Expr.call(Expr.Builtin.AT_MOST_ONE, type, translate(operands.get(0)));
    } else if (call.getOperator().getName().equals("ABS")) {
      return arithmetic(Expr.Builtin.ABS, operands, type);
    }
    return switch (call.getKind()) {
      case PLUS -> arithmetic(Expr.Builtin.ADD, operands, type);
      case MINUS -> arithmetic(Expr.Builtin.SUBTRACT, operands, type);
      case TIMES -> arithmetic(Expr.Builtin.MULTIPLY, operands, type);
      case DIVIDE -> arithmetic(Expr.Builtin.DIVIDE, operands, type);
      case MOD -> arithmetic(Expr.Builtin.MODULO, operands, type);
      case MINUS_PREFIX -> arithmetic(Expr.Builtin.NEGATE, operands, type);
      case LIKE -> like(call);
      case IS_DISTINCT_FROM -> not(comparison(Expr.Builtin.NOT_DISTINCT, operands));
      case AND -> all(Expr.Builtin.AND, operands, type);
      case OR -> all(Expr.Builtin.OR, operands, type);
      case NOT -> all(Expr.Builtin.NOT, operands, type);
      case IS_NULL -> isNull(operands.get(0));
      case IS_NOT_NULL -> not(isNull(operands.get(0)));
      case IS_TRUE -> all(Expr.Builtin.IS_TRUE, operands, type);
      case IS_NOT_TRUE -> not(all(Expr.Builtin.IS_TRUE, operands, type));
      case IS_FALSE -> isFalse(operands);
      case IS_NOT_FALSE -> not(isFalse(operands));
      case CASE -> choice(operands, type);
      case COALESCE -> coalesce(operands, type);
      case CAST -> operands.size() == 1 ? translate(operands.get(0)).castTo(type) : null;
      case SOME, ALL -> quantified(call);
      case SAFE_CAST -> Expr.call(Expr.Builtin.TRY_CAST, type, translate(operands.get(0)));
      case ARRAY_VALUE_CONSTRUCTOR, ROW ->
          Scalars.call(
              call.isA(SqlKind.ROW) ? "ROW" : "ARRAY",
              type,
              operands.stream().map(this::translate).toList());
      default -> named(call, type);
    };
  }

  /** A function of {@link Maths} or {@link Scalars}, if the call is one. */
  private @Nullable Expr named(RexCall call, ColumnType type) {
    String name = call.getOperator().getName();
    if (Astrometry.knows(name)) {
      return Astrometry.call(name, type, call.getOperands().stream().map(this::translate).toList());
    }
    boolean math = type.isFloating() && Maths.knows(name, call.getOperands().size());
    if (!math && !Scalars.knows(name)) {
      return null;
    }
    List<Expr> arguments = call.getOperands().stream().map(this::translate).toList();
    if (math) {
      return new Expr.Call(
              Expr.Builtin.MATH,
              Stream.concat(
                      arguments.stream().map(argument -> as(argument, ColumnType.DOUBLE)),
                      Stream.of(Expr.Literal.of(name, ColumnType.VARCHAR)))
                  .toList(),
              ColumnType.DOUBLE)
          .castTo(type);
    }
    // Calcite's library has the functions of text for bytes too.
    boolean ofBytes =
        CalciteLibrary.nameOf(call.getOperator()) != null
            && arguments.stream()
                .anyMatch(argument -> argument.type().kind() == ColumnType.Kind.VARBINARY);
    return ofBytes
        ? null
        : Scalars.call(
            name.equals("||") && type.isComposite() ? "$LIST_CONCAT" : name, type, arguments);
  }

  private Expr all(Expr.Builtin function, List<RexNode> operands, ColumnType type) {
    return new Expr.Call(
        function, operands.stream().map(operand -> as(translate(operand), type)).toList(), type);
  }

  private @Nullable Expr arithmetic(
      Expr.Builtin function, List<RexNode> operands, ColumnType type) {
    List<Expr> arguments =
        operands.stream()
            .map(
                operand ->
                    RexUtil.isNull(operand) ? Expr.Literal.of(null, type) : translate(operand))
            .toList();
    if (!type.isNumber() || !arguments.stream().allMatch(argument -> argument.type().isNumber())) {
      return null;
    }
    // The remainder has its divisor's type, which may be too narrow to compute it in.
    ColumnType common = arguments.stream().map(Expr::type).reduce(type, ColumnType::commonWith);
    ColumnType working =
        type.isFloating()
                || (type.isInteger() && common.isInteger())
                || (type.kind() == common.kind() && !type.isInteger())
            ? type
            : common;
    boolean decimal = working.isDecimal();
    return new Expr.Call(
            function,
            decimal
                ? arguments
                : arguments.stream().map(argument -> as(argument, working)).toList(),
            working)
        .castTo(type);
  }

  private Expr comparison(Expr.Builtin function, List<RexNode> operands) {
    Expr left = translate(operands.get(0));
    Expr right = translate(operands.get(1));
    ColumnType common = left.type().commonWith(right.type());
    if (left.type().isInterval()
        && right.type().isInterval()
        && !left.type().equals(right.type())) {
      throw SqlState.NOT_SUPPORTED.error(
          "an interval of months cannot be compared with one of days, since months vary in length");
    }
    return Expr.call(function, ColumnType.BOOLEAN, as(left, common), as(right, common));
  }

  /** {@code x < ANY (list)}. A comparison holds for all members if its opposite holds for none. */
  private Expr quantified(RexCall call) {
    SqlKind comparison = ((SqlQuantifyOperator) call.getOperator()).comparisonKind;
    Expr value = translate(call.getOperands().get(0));
    Expr list = translate(call.getOperands().get(1));
    ColumnType common = value.type().commonWith(list.type().member(0));
    boolean all = call.isA(SqlKind.ALL);
    Expr.Builtin test =
        requireNonNull(COMPARISONS.get(all ? comparison.negateNullSafe() : comparison));
    Expr any =
        Scalars.call(
            "$ANY",
            ColumnType.BOOLEAN,
            List.of(
                as(value, common),
                as(list, ColumnType.listOf(common)),
                Expr.Literal.of(test.name(), ColumnType.VARCHAR)));
    return all ? not(any) : any;
  }

  private Expr choice(List<RexNode> operands, ColumnType type) {
    List<Expr> arguments = new ArrayList<>();
    for (int i = 0; i < operands.size(); i++) {
      arguments.add(
          as(
              translate(operands.get(i)),
              i % 2 == 0 && i < operands.size() - 1 ? ColumnType.BOOLEAN : type));
    }
    return new Expr.Call(Expr.Builtin.CASE, arguments, type);
  }

  private Expr coalesce(List<RexNode> operands, ColumnType type) {
    List<Expr> arguments = new ArrayList<>();
    for (RexNode operand : operands) {
      arguments.add(not(isNull(operand)));
      arguments.add(as(translate(operand), type));
    }
    arguments.remove(arguments.size() - 2);
    return new Expr.Call(Expr.Builtin.CASE, arguments, type);
  }

  private Expr isNull(RexNode operand) {
    return Expr.call(Expr.Builtin.IS_NULL, ColumnType.BOOLEAN, translate(operand));
  }

  private Expr isFalse(List<RexNode> operands) {
    return Expr.call(
        Expr.Builtin.IS_TRUE,
        ColumnType.BOOLEAN,
        all(Expr.Builtin.NOT, operands, ColumnType.BOOLEAN));
  }

  private static Expr not(Expr condition) {
    return Expr.call(Expr.Builtin.NOT, ColumnType.BOOLEAN, condition);
  }

  /**
   * The expression with the bits of {@code type}. A number is converted here rather than for each
   * row.
   */
  private static Expr as(Expr expr, ColumnType type) {
    if (expr.type().sameBitsAs(type)) {
      return expr;
    }
    try {
      return expr instanceof Expr.Literal literal && (type.isNumber() || type.isInstant())
          ? Expr.Literal.of(literal.value(), type)
          : expr.castTo(type);
    } catch (SkewerException failsOnlyIfReached) {
      return expr.castTo(type);
    }
  }

  private Term apply(RexCall call, List<Expr> arguments) {
    String name = CalciteLibrary.nameOf(call.getOperator());

    boolean needsSession =
        call.getOperands().isEmpty() && call.getOperator().getSyntax() == SqlSyntax.FUNCTION_ID;
    if (name == null
        || needsSession
        || call.isA(Set.of(SqlKind.NEXT_VALUE, SqlKind.CURRENT_VALUE))) {
      throw unsupported(call);
    }
    return new Term.Apply(
        name,
        call.getOperands().stream().map(operand -> term(operand, arguments)).toList(),
        CalciteTypes.find(call.getType()));
  }

  private Term term(RexNode node, List<Expr> arguments) {
    if (CalciteTypes.find(node.getType()) != null) {
      arguments.add(translate(node));
      return new Term.Argument(arguments.size() - 1);
    } else if (node instanceof RexCall call) {
      return apply(call, arguments);
    } else if (node instanceof RexLiteral literal && !literal.isNull()) {
      String keyword =
          literal.getValue() instanceof Enum<?> symbol ? CalciteLibrary.nameOf(symbol) : null;
      if (keyword != null) {
        return new Term.Keyword(keyword);
      }
    }
    throw unsupported(node);
  }

  /** Translates an expression of an operator. */
  public static Expr translate(RelNode owner, RexNode node) {
    return new ExprTranslator(owner.getCluster().getRexBuilder()).translate(node);
  }
}
