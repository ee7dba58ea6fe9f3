package dev.skewer.adapter.sql.compile;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import dev.skewer.optimizer.function.SkewerOperators;
import org.apache.calcite.plan.Strong;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJdbcFunctionCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.apache.calcite.sql.type.SqlTypeTransforms;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;
import org.apache.calcite.sql2rel.SqlRexContext;

/**
 * Decides which results can be NULL. Calcite declares some functions NOT NULL that are not, and
 * then simplifies {@code IS NULL}, {@code count} and {@code NOT IN} to wrong answers. So it is
 * believed only for SQL's operators and for the few functions named here, and the result of every
 * other function is nullable.
 *
 * <p>A scalar call is simply given that type. Calcite derives an aggregate's type again whenever it
 * moves one, so there the argument is made nullable instead.
 */
final class Nullability {
  /** Leaves a value as it is, and makes its type nullable. */
  static final SqlOperator MARKER =
      new SqlFunction(
          "NULLABLE",
          SqlKind.OTHER_FUNCTION,
          ReturnTypes.ARG0.andThen(SqlTypeTransforms.FORCE_NULLABLE),
          null,
          OperandTypes.ANY,
          SqlFunctionCategory.SYSTEM) {
        @Override
        public RelDataType deriveType(
            SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
          return SkewerOperators.typeWithoutLookup(validator, scope, call);
        }
      };

  /** A percentile's own argument is its fraction, so it is its order that is made nullable. */
  private static final ImmutableSet<String> TRUSTED_AGGREGATES =
      ImmutableSet.of(
          "COUNT",
          "APPROX_COUNT_DISTINCT",
          "REGR_COUNT",
          "SUM",
          "AVG",
          "MIN",
          "MAX",
          "NTILE",
          "GROUPING",
          "GROUPING_ID",
          "PERCENTILE_CONT",
          "PERCENTILE_DISC");

  private static final ImmutableSet<SqlKind> TRUSTED_SCALARS =
      Sets.immutableEnumSet(
          SqlKind.CAST,
          SqlKind.COALESCE,
          SqlKind.ARRAY_VALUE_CONSTRUCTOR,
          SqlKind.ARRAY_QUERY_CONSTRUCTOR);

  private Nullability() {}

  static boolean trustsAggregate(String name) {
    return TRUSTED_AGGREGATES.contains(name);
  }

  /** Whether the node calls a scalar function whose result counts as nullable. */
  static boolean doubts(SqlNode node) {
    if (node instanceof SqlCall escape
        && escape.getOperator() instanceof SqlJdbcFunctionCall function) {
      return doubts(function.getLookupCall());
    }
    return node instanceof SqlCall call
        && call.getOperator() instanceof SqlFunction function
        && !function.isAggregator()
        && !call.isA(TRUSTED_SCALARS)
        && !function.equals(SkewerOperators.GROUPS)
        && isOpaque(call.getKind());
  }

  /**
   * For the other kinds, such as EXTRACT, Calcite knows that the result is NULL just when an
   * operand is.
   */
  private static boolean isOpaque(SqlKind kind) {
    return Strong.policy(kind) == Strong.Policy.AS_IS;
  }

  static RexNode loosened(RexNode value, RelDataTypeFactory types) {
    return value instanceof RexCall call
            && isOpaque(call.getKind())
            && !(value instanceof RexOver || value instanceof RexSubQuery)
            && !call.getType().isNullable()
        ? call.clone(types.createTypeWithNullability(call.getType(), true), call.getOperands())
        : value;
  }

  /** What has no type of its own is left for the validator to deal with. */
  static SqlNode around(SqlNode value) {
    boolean untyped =
        value instanceof SqlDynamicParam
            || SqlUtil.isNullLiteral(value, false)
            || (value instanceof SqlIdentifier name && name.isStar());
    return untyped || (value instanceof SqlCall call && call.getOperator().equals(MARKER))
        ? value
        : MARKER.createCall(value.getParserPosition(), value);
  }

  static RexNode convertMarker(SqlRexContext context, SqlCall call) {
    RexNode value = context.convertExpression(call.operand(0));
    return value.getType().isNullable()
        ? value
        : context
            .getRexBuilder()
            .makeAbstractCast(
                context.getTypeFactory().createTypeWithNullability(value.getType(), true),
                value,
                false);
  }
}
