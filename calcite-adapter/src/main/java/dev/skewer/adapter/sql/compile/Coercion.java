package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.sql.SqlCallBinding;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.type.SqlTypeFamily;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.implicit.TypeCoercionImpl;
import org.jspecify.annotations.Nullable;

/** Calcite's implicit casts, except where they would round a value before it is compared. */
final class Coercion extends TypeCoercionImpl {
  Coercion(RelDataTypeFactory types, SqlValidator validator) {
    super(types, validator);
  }

  /**
   * A column of exact numbers meets a REAL as a DOUBLE. A constant is taken as a REAL, so that
   * {@code mag = 0.1} finds the 0.1 that was stored.
   */
  @Override
  public boolean binaryComparisonCoercion(SqlCallBinding call) {
    List<RelDataType> types = call.collectOperandTypes();
    boolean hasExactColumn =
        IntStream.range(0, types.size())
            .anyMatch(
                i ->
                    SqlTypeUtil.isExactNumeric(types.get(i))
                        && Clauses.contains(call.operand(i), SqlIdentifier.class::isInstance));
    if (hasExactColumn
        && types.stream().allMatch(SqlTypeUtil::isNumeric)
        && types.stream().anyMatch(type -> type.getSqlTypeName() == SqlTypeName.REAL)) {
      return coerceOperandsType(
          call.getScope(), call.getCall(), factory.createSqlType(SqlTypeName.DOUBLE));
    }
    return super.binaryComparisonCoercion(call);
  }

  @Override
  public @Nullable RelDataType commonTypeForBinaryComparison(
      @Nullable RelDataType first, @Nullable RelDataType second) {
    RelDataType usual = super.commonTypeForBinaryComparison(first, second);
    if (usual == null || first == null || second == null || !SqlTypeUtil.isDecimal(usual)) {
      return usual;
    }
    return SqlTypeUtil.isCharacter(first) || SqlTypeUtil.isCharacter(second)
        ? CalciteTypes.relType(factory, ColumnType.NUMERIC, usual.isNullable())
        : factory.leastRestrictive(List.of(first, second));
  }

  /** Text that stands where a number belongs keeps all its digits. */
  @Override
  public @Nullable RelDataType implicitCast(RelDataType given, SqlTypeFamily wanted) {
    RelDataType usual = super.implicitCast(given, wanted);
    return usual != null && SqlTypeUtil.isCharacter(given) && SqlTypeUtil.isDecimal(usual)
        ? CalciteTypes.relType(factory, ColumnType.NUMERIC, usual.isNullable())
        : usual;
  }
}
