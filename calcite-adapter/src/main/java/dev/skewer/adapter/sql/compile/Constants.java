package dev.skewer.adapter.sql.compile;

import com.google.common.collect.Maps;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.file.Options;
import dev.skewer.node.operator.expr.Evaluator;
import dev.skewer.node.protocol.Expr;
import dev.skewer.optimizer.function.ExprTranslator;
import java.math.BigDecimal;
import java.util.Map;
import java.util.function.Function;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCharStringLiteral;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.jspecify.annotations.Nullable;

/** Evaluates the expressions of a statement that must be known before it runs. */
public final class Constants {
  private final Parameters parameters;
  private final Function<SqlNode, RexNode> converter;
  private final ExprTranslator translator;

  Constants(Parameters parameters, Function<SqlNode, RexNode> converter, RexBuilder builder) {
    this.parameters = parameters;
    this.converter = converter;
    this.translator = new ExprTranslator(builder);
  }

  /** A {@linkplain Values value} other than an interval of months, or null for NULL. */
  public @Nullable Object value(SqlNode node) {
    if (node instanceof SqlDynamicParam mark) {
      return parameters.value(mark);
    } else if (node instanceof SqlNumericLiteral number) {
      return number.isExact()
          ? number.getValueAs(BigDecimal.class)
          : Casts.cast(number.getValueAs(BigDecimal.class), ColumnType.DOUBLE);
    } else if (node instanceof SqlCharStringLiteral text) {
      return text.getValueAs(String.class);
    } else if (node instanceof SqlLiteral literal && literal.getValue() == null) {
      return null;
    }
    Expr expression = expression(node);
    if (expression.type().equals(ColumnType.MONTHS)) {
      throw Positions.error(
          node,
          SqlState.BAD_ARGUMENT,
          "write an interval of days, hours, minutes or seconds here; months and years vary in length");
    }
    return Positions.blaming(node, () -> Evaluator.constant(expression));
  }

  /**
   * An expression that reads no column. It may differ from row to row, as {@code random()} does.
   */
  public Expr expression(SqlNode node) {
    return Positions.blaming(
        node,
        () -> {
          RexNode rex = converter.apply(node);
          if (!translator.canTranslate(rex)) {
            throw SqlState.BAD_ARGUMENT.error("expected a constant");
          }
          return translator.translate(rex);
        });
  }

  /** The value, which must not be NULL, cast to {@code type}. */
  public Object as(SqlNode node, ColumnType type) {
    Object value = value(node);
    if (value == null) {
      throw Positions.error(node, SqlState.BAD_ARGUMENT, "expected a value other than NULL");
    }
    return Positions.blaming(node, () -> Casts.cast(value, type));
  }

  public String text(SqlNode node) {
    return (String) as(node, ColumnType.VARCHAR);
  }

  public double number(SqlNode node) {
    return (Double) as(node, ColumnType.DOUBLE);
  }

  public long whole(SqlNode node) {
    return (Long) Positions.blaming(node, () -> ValueText.parse(text(node), ColumnType.BIGINT));
  }

  public Options options(Map<String, SqlNode> written) {
    return new Options(Maps.transformValues(written, this::text));
  }
}
