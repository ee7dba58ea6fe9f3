package dev.skewer.optimizer.function;

import dev.skewer.node.column.ValueText;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.expr.Evaluator;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.List;
import org.apache.calcite.avatica.util.ByteString;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexExecutor;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.util.DateString;
import org.apache.calcite.util.TimeString;
import org.apache.calcite.util.TimestampString;
import org.jspecify.annotations.Nullable;

/** Folds constants with the evaluator that nodes use, so that folding never changes an answer. */
public final class ConstantFolder implements RexExecutor {
  @Override
  public void reduce(RexBuilder builder, List<RexNode> constants, List<RexNode> results) {
    for (RexNode constant : constants) {
      results.add(fold(builder, constant));
    }
  }

  /** A constant that fails, such as 1 / 0, stays as it is: no row may ever reach it. */
  private static RexNode fold(RexBuilder builder, RexNode constant) {
    ExprTranslator translator = new ExprTranslator(builder);
    try {
      if (!translator.canTranslate(constant)) {
        return constant;
      }
      Object value = Evaluator.constant(translator.translate(constant));
      if (value instanceof Double || value instanceof Float) {
        double number = ((Number) value).doubleValue();
        // Calcite orders literals as Java does, in which NaN and -0.0 differ from SQL's.
        return Double.isFinite(number) && Double.compare(number, -0.0) != 0
            ? builder.makeApproxLiteral(
                number,
                builder.getTypeFactory().createTypeWithNullability(constant.getType(), false))
            : constant;
      }
      return builder.makeLiteral(calciteValue(value), constant.getType(), true, false);
    } catch (SkewerException | IllegalArgumentException e) {
      return constant;
    }
  }

  private static @Nullable Object calciteValue(@Nullable Object value) {
    if (value instanceof LocalDate) {
      return new DateString(ValueText.format(value));
    } else if (value instanceof LocalTime) {
      return new TimeString(ValueText.format(value));
    } else if (value instanceof LocalDateTime) {
      return new TimestampString(ValueText.format(value));
    }
    return value instanceof byte[] bytes ? new ByteString(bytes) : value;
  }
}
