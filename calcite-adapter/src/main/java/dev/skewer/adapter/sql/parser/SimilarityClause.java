package dev.skewer.adapter.sql.parser;

import com.google.common.collect.Iterables;
import java.util.List;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlBasicFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlInternalOperator;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlWriter;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.InferTypes;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.jspecify.annotations.Nullable;

/**
 * Marks a join as a SIMILARITY JOIN. A call of it wraps the whole ON condition and carries the
 * shape through validation, which sees an ordinary join.
 *
 * <p>The expressions that read the joined rows must be validated with ON. So they are added to it
 * as conjuncts, each within a {@link #CARRIED}: first the radii that name a column, and then the
 * keys of BY.
 */
public final class SimilarityClause extends SqlInternalOperator {
  public static final SqlOperator CARRIED =
      new SqlInternalOperator(
          "$CARRIED",
          SqlKind.OTHER_FUNCTION,
          2,
          true,
          ReturnTypes.BOOLEAN_NULLABLE,
          null,
          OperandTypes.ANY);

  /**
   * Stands for the equalities of USING until the sides are known. Its operands are the names, as
   * text.
   */
  public static final SqlOperator USING =
      SqlBasicFunction.create("$USING", ReturnTypes.BOOLEAN, OperandTypes.VARIADIC);

  /** What follows INTERPOLATE. Under LINEAR, no {@code axes} means all that ON names. */
  public record Interpolate(boolean linear, List<SqlIdentifier> axes, boolean skipsNulls) {}

  private final @Nullable Interpolate interpolate;
  private final List<Syntax.FactorSyntax> factors;
  private final @Nullable SqlNode nearest;
  private final boolean oneToOne;
  private final List<SqlNode> by;

  SimilarityClause(
      List<Syntax.FactorSyntax> factors,
      @Nullable SqlNode nearest,
      boolean oneToOne,
      List<SqlNode> by) {
    this(factors, nearest, oneToOne, by, null);
  }

  SimilarityClause(Interpolate interpolate) {
    this(List.of(), null, false, List.of(), interpolate);
  }

  private SimilarityClause(
      List<Syntax.FactorSyntax> factors,
      @Nullable SqlNode nearest,
      boolean oneToOne,
      List<SqlNode> by,
      @Nullable Interpolate interpolate) {
    super(
        "$SIMILARITY",
        SqlKind.OTHER_FUNCTION,
        2,
        true,
        ReturnTypes.BOOLEAN_NULLABLE,
        InferTypes.BOOLEAN,
        OperandTypes.BOOLEAN);
    this.factors = List.copyOf(factors);
    this.nearest = nearest;
    this.oneToOne = oneToOne;
    this.by = List.copyOf(by);
    this.interpolate = interpolate;
  }

  /** The whole condition of the join. */
  SqlNode around(SqlNode condition) {
    Stream<SqlNode> radii =
        factors.stream()
            .filter(SimilarityClause::hasRadiusByRow)
            .map(factor -> Iterables.getLast(factor.arguments()).value());
    SqlParserPos position = condition.getParserPosition();
    return createCall(
        position,
        Stream.concat(radii, by.stream())
            .<SqlNode>map(
                value -> CARRIED.createCall(value.getParserPosition(), Clauses.copy(value)))
            .reduce(condition, (a, b) -> SqlStdOperatorTable.AND.createCall(position, a, b)));
  }

  static SqlNode using(List<SqlIdentifier> columns, SqlParserPos position) {
    return USING.createCall(
        position,
        columns.stream()
            .map(name -> SqlLiteral.createCharString(name.getSimple(), name.getParserPosition()))
            .toList());
  }

  /** Whether the factor's last argument is a radius that names a column. */
  public static boolean hasRadiusByRow(Syntax.FactorSyntax factor) {
    return !factor.arguments().isEmpty()
        && !factor.name().toString().matches("(?i)BOX|OFFSETS")
        && Clauses.contains(
            Iterables.getLast(factor.arguments()).value(),
            node ->
                node instanceof SqlIdentifier name
                    && !Clauses.isClock(name)
                    && !name.toString().equalsIgnoreCase("pi"));
  }

  /** Null for a join with a shape. */
  public @Nullable Interpolate interpolate() {
    return interpolate;
  }

  /** The k of NEAREST, or null. */
  public @Nullable SqlNode nearest() {
    return nearest;
  }

  public boolean oneToOne() {
    return oneToOne;
  }

  public List<Syntax.FactorSyntax> factors() {
    return factors;
  }

  /** A column's label may have to show the join, which is then written as a plain one. */
  @Override
  public void unparse(SqlWriter writer, SqlCall call, int leftPrecedence, int rightPrecedence) {
    call.operand(0).unparse(writer, leftPrecedence, rightPrecedence);
  }
}
