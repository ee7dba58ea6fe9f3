package dev.skewer.adapter.sql.compile;

import dev.skewer.optimizer.function.SkewerOperators;
import java.util.Set;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.apache.calcite.sql.type.SqlTypeTransforms;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;
import org.apache.calcite.sql2rel.SqlRexContext;

/**
 * Leaves a value as it is, and makes its type nullable. Calcite declares some functions NOT NULL
 * that are not, and then simplifies {@code IS NULL}, {@code count} and {@code NOT IN} to wrong
 * answers. This is put around the argument whose type theirs follows or, for LPAD and RPAD, around
 * the call.
 */
final class NullableOperator extends SqlFunction {
  static final NullableOperator INSTANCE = new NullableOperator();

  static final Set<String> PADS = Set.of("LPAD", "RPAD");

  private NullableOperator() {
    super(
        "NULLABLE",
        SqlKind.OTHER_FUNCTION,
        ReturnTypes.ARG0.andThen(SqlTypeTransforms.FORCE_NULLABLE),
        null,
        OperandTypes.ANY,
        SqlFunctionCategory.SYSTEM);
  }

  /** What has no type of its own is left for the validator to deal with. */
  static SqlNode around(SqlNode value) {
    return value instanceof SqlDynamicParam
            || SqlUtil.isNullLiteral(value, false)
            || (value instanceof SqlIdentifier name && name.isStar())
        ? value
        : INSTANCE.createCall(value.getParserPosition(), value);
  }

  static RexNode convert(SqlRexContext context, SqlCall call) {
    RexNode value = context.convertExpression(call.operand(0));
    RelDataType type = context.getTypeFactory().createTypeWithNullability(value.getType(), true);
    if (value instanceof RexCall pad && PADS.contains(pad.getOperator().getName())) {
      return pad.clone(type, pad.getOperands());
    }
    return value.getType().isNullable()
        ? value
        : context.getRexBuilder().makeAbstractCast(type, value, false);
  }

  @Override
  public RelDataType deriveType(SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
    return SkewerOperators.typeWithoutLookup(validator, scope, call);
  }
}
