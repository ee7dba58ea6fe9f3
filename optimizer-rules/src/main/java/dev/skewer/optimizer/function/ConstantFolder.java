package dev.skewer.optimizer.function;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.operator.expr.Evaluator;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.Period;
import java.util.List;
import java.util.Objects;
import org.apache.calcite.avatica.util.ByteString;
import org.apache.calcite.plan.RelOptUtil;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexExecutor;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexShuttle;
import org.apache.calcite.rex.RexUtil;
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

  /** Folds every constant part of an expression. */
  public static RexShuttle shuttle(RexBuilder builder) {
    return new RexShuttle() {
      @Override
      public RexNode visitCall(RexCall call) {
        boolean constant =
            RelOptUtil.InputFinder.bits(call).isEmpty()
                && RexUtil.isDeterministic(call)
                && !RexUtil.containsCorrelation(call)
                && !call.getOperator().isDynamicFunction();
        RexNode folded = constant ? fold(builder, call) : call;
        return folded.equals(call) ? super.visitCall(call) : folded;
      }
    };
  }

  /** A constant that fails, such as 1 / 0, stays as it is: no row may ever reach it. */
  private static RexNode fold(RexBuilder builder, RexNode constant) {
    ExprTranslator translator = new ExprTranslator(builder);
    try {
      if (ExprTranslator.hasParameter(constant) || !translator.canTranslate(constant)) {
        return constant;
      }
      return Objects.requireNonNullElse(
          literal(Evaluator.constant(translator.translate(constant)), constant.getType(), builder),
          constant);
    } catch (SkewerException e) {
      return constant;
    }
  }

  /** The value as a literal, or null if Calcite has none for it. */
  private static @Nullable RexNode literal(
      @Nullable Object value, RelDataType type, RexBuilder builder) {
    if (value instanceof List<?> || (value == null && type.isStruct())) {
      return null;
    } else if (value instanceof Duration || value instanceof Period) {
      BigDecimal length =
          BigDecimal.valueOf(Values.toLong(value), value instanceof Duration ? 3 : 0);
      return builder.makeIntervalLiteral(length, requireNonNull(type.getIntervalQualifier()));
    } else if (value instanceof Double || value instanceof Float) {
      double number = ((Number) value).doubleValue();
      // Calcite orders literals as Java does, in which NaN and -0.0 differ from SQL's.
      return Double.isFinite(number) && Double.compare(number, -0.0) != 0
          ? builder.makeApproxLiteral(
              number, builder.getTypeFactory().createTypeWithNullability(type, false))
          : null;
    }
    try {
      return builder.makeLiteral(calciteValue(value), type, true, false);
    } catch (IllegalArgumentException e) {
      return null;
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
