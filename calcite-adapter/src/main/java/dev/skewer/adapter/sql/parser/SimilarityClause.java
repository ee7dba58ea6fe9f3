package dev.skewer.adapter.sql.parser;

import java.util.List;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlInternalOperator;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlWriter;
import org.apache.calcite.sql.type.InferTypes;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.jspecify.annotations.Nullable;

/**
 * Marks a join as a SIMILARITY JOIN. A call of it wraps the whole ON condition and carries the
 * shape through validation, which sees an ordinary join.
 */
public final class SimilarityClause extends SqlInternalOperator {
  /** What follows INTERPOLATE. Under LINEAR, no {@code axes} means all that ON names. */
  public record Interpolate(boolean linear, List<SqlIdentifier> axes, boolean skipsNulls) {}

  private final @Nullable Interpolate interpolate;
  private final List<Syntax.FactorSyntax> factors;

  private final @Nullable SqlNode nearest;
  private final boolean oneToOne;

  SimilarityClause(List<Syntax.FactorSyntax> factors, @Nullable SqlNode nearest, boolean oneToOne) {
    this(factors, nearest, oneToOne, null);
  }

  SimilarityClause(Interpolate interpolate) {
    this(List.of(), null, false, interpolate);
  }

  private SimilarityClause(
      List<Syntax.FactorSyntax> factors,
      @Nullable SqlNode nearest,
      boolean oneToOne,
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
    this.interpolate = interpolate;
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
