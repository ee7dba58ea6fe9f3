package dev.skewer.optimizer.function;

import dev.skewer.node.data.shape.Shape;
import java.util.List;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.jspecify.annotations.Nullable;

/**
 * The predicate of a similarity join. Its operands are a left and a right coordinate for each axis
 * of the shape, and it is true when their offsets lie in the shape.
 *
 * <p>It is an ordinary predicate that reads both inputs, so Calcite's rules leave it in the join.
 *
 * <p>A radius that differs from row to row follows as one more operand. Its factor is given for a
 * radius of 1, and is scaled to the largest that the data turns out to have. The keys of BY come
 * last.
 */
public final class WithinShape extends SqlFunction {
  /**
   * Which matches are kept: each left row's closest {@code keep}, or if {@code oneToOne} the
   * closest pairs.
   */
  public record Ranking(long keep, boolean oneToOne) {
    public static final Ranking ONE_TO_ONE = new Ranking(Long.MAX_VALUE, true);
  }

  private final Shape shape;
  private final List<Integer> scaledFactors;
  private final @Nullable Ranking ranking;
  private final String text;
  private final boolean lacksUnit;

  /** {@code text} is the shape as EXPLAIN shows it. */
  public WithinShape(
      Shape shape, List<Integer> scaledFactors, @Nullable Ranking ranking, String text) {
    this(shape, scaledFactors, ranking, text, false);
  }

  /** {@code lacksUnit} says that a radius of SKY was written without one. */
  public WithinShape(
      Shape shape,
      List<Integer> scaledFactors,
      @Nullable Ranking ranking,
      String text,
      boolean lacksUnit) {
    // Calcite tells operators apart by name.
    super(
        "$WITHIN " + shape + scaledFactors + ranking,
        SqlKind.OTHER_FUNCTION,
        ReturnTypes.BOOLEAN_NOT_NULL,
        null,
        OperandTypes.VARIADIC,
        SqlFunctionCategory.SYSTEM);
    this.shape = shape;
    this.scaledFactors = scaledFactors;
    this.ranking = ranking;
    this.text = text;
    this.lacksUnit = lacksUnit;
  }

  public boolean lacksUnit() {
    return lacksUnit;
  }

  public Shape shape() {
    return shape;
  }

  /** The factor that each radius operand scales. */
  public List<Integer> scaledFactors() {
    return scaledFactors;
  }

  public @Nullable Ranking ranking() {
    return ranking;
  }

  public String text() {
    if (ranking == null) {
      return text;
    }
    return text + (ranking.oneToOne ? ", one to one" : ", nearest " + ranking.keep);
  }
}
