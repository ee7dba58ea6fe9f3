package dev.skewer.optimizer.function;

import dev.skewer.node.shape.Shape;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;

/**
 * The predicate of a similarity join. Its operands are a left and a right coordinate for each axis
 * of the shape, and it is true when their offsets lie in the shape.
 *
 * <p>It is an ordinary predicate that reads both inputs, so Calcite's rules leave it in the join
 * and may move everything around it as they would for any other.
 */
public final class WithinShape extends SqlFunction {
  private final Shape shape;
  private final String text;

  /** {@code text} is the shape as EXPLAIN shows it. */
  public WithinShape(Shape shape, String text) {
    // Calcite tells operators apart by name.
    super(
        "$WITHIN " + shape,
        SqlKind.OTHER_FUNCTION,
        ReturnTypes.BOOLEAN_NOT_NULL,
        null,
        OperandTypes.VARIADIC,
        SqlFunctionCategory.SYSTEM);
    this.shape = shape;
    this.text = text;
  }

  public Shape shape() {
    return shape;
  }

  public String text() {
    return text;
  }
}
