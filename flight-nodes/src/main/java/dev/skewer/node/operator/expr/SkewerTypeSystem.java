package dev.skewer.node.operator.expr;

import dev.skewer.node.data.column.ColumnType;
import java.math.RoundingMode;
import java.util.function.Supplier;
import org.apache.calcite.adapter.java.JavaTypeFactory;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rel.type.RelDataTypeSystemImpl;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/** The limits and result types of Skewer's dialect, as Calcite asks for them. */
public final class SkewerTypeSystem extends RelDataTypeSystemImpl {
  public static final SkewerTypeSystem INSTANCE = new SkewerTypeSystem();

  private static final int MICROSECOND_DIGITS = 6;

  /**
   * A quotient of decimals keeps about as many digits as a DOUBLE would. Calcite's may keep six.
   */
  private static final int QUOTIENT_SCALE = 16;

  /**
   * Calcite has no decimal without a scale, so a DECIMAL with this precision and scale stands for
   * NUMERIC.
   */
  public static final int NUMERIC_PRECISION = 1000;

  public static final int NUMERIC_SCALE = 500;

  private static final int MAX_PRODUCT_SCALE = 24;

  private SkewerTypeSystem() {}

  public static JavaTypeFactory newTypeFactory() {
    return new SkewerTypeFactory();
  }

  /** Whether the type is NUMERIC, without a scale. */
  public static boolean isNumeric(RelDataType type) {
    return SqlTypeUtil.isDecimal(type) && type.getPrecision() == NUMERIC_PRECISION;
  }

  /** NUMERIC if an operand is and the other is exact, and otherwise the usual type. */
  private static @Nullable RelDataType numericOr(
      RelDataType first, RelDataType second, Supplier<@Nullable RelDataType> usual) {
    if (!isNumeric(first) && !isNumeric(second)) {
      return usual.get();
    }
    RelDataType numeric = isNumeric(first) ? first : second;
    return SqlTypeUtil.isExactNumeric(first) && SqlTypeUtil.isExactNumeric(second) ? numeric : null;
  }

  @Override
  public @Nullable RelDataType deriveDecimalPlusType(
      RelDataTypeFactory factory, RelDataType first, RelDataType second) {
    return numericOr(first, second, () -> super.deriveDecimalPlusType(factory, first, second));
  }

  /** A product whose places would leave too few digits before the point is a NUMERIC. */
  @Override
  public @Nullable RelDataType deriveDecimalMultiplyType(
      RelDataTypeFactory factory, RelDataType first, RelDataType second) {
    RelDataType product =
        numericOr(first, second, () -> super.deriveDecimalMultiplyType(factory, first, second));
    boolean cramped =
        product != null
            && first.getPrecision() + second.getPrecision() > ColumnType.MAX_DECIMAL_DIGITS
            && first.getScale() + second.getScale() > MAX_PRODUCT_SCALE;
    return cramped ? CalciteTypes.relType(factory, ColumnType.NUMERIC, false) : product;
  }

  @Override
  public int getMaxPrecision(SqlTypeName type) {
    return switch (type) {
      case DECIMAL -> ColumnType.MAX_DECIMAL_DIGITS;
      case TIME, TIMESTAMP -> MICROSECOND_DIGITS;
      case CHAR, VARCHAR, BINARY, VARBINARY -> Integer.MAX_VALUE;
      default -> super.getMaxPrecision(type);
    };
  }

  @Override
  public int getMaxScale(SqlTypeName type) {
    return type == SqlTypeName.DECIMAL ? ColumnType.MAX_DECIMAL_DIGITS : super.getMaxScale(type);
  }

  @Override
  public int getDefaultPrecision(SqlTypeName type) {
    if (SqlTypeName.INTERVAL_TYPES.contains(type)) {
      return SqlTypeName.MAX_INTERVAL_START_PRECISION - 1;
    }
    return switch (type) {
      case DECIMAL -> ColumnType.MAX_DECIMAL_DIGITS;
      case TIME, TIMESTAMP -> MICROSECOND_DIGITS;
      default -> super.getDefaultPrecision(type);
    };
  }

  @Override
  public RoundingMode roundingMode() {
    return RoundingMode.HALF_UP;
  }

  @Override
  public boolean shouldConvertRaggedUnionTypesToVarying() {
    return true;
  }

  @Override
  public RelDataType deriveSumType(RelDataTypeFactory factory, RelDataType argument) {
    RelDataType sum;
    if (isNumeric(argument)) {
      return argument;
    } else if (SqlTypeUtil.isDecimal(argument)) {
      sum =
          factory.createSqlType(
              SqlTypeName.DECIMAL, ColumnType.MAX_DECIMAL_DIGITS, argument.getScale());
    } else if (SqlTypeUtil.isNumeric(argument)) {
      sum =
          factory.createSqlType(
              SqlTypeUtil.isIntType(argument) ? SqlTypeName.BIGINT : SqlTypeName.DOUBLE);
    } else {
      return argument;
    }
    return factory.createTypeWithNullability(sum, argument.isNullable());
  }

  @Override
  public RelDataType deriveAvgAggType(RelDataTypeFactory factory, RelDataType argument) {
    return SqlTypeUtil.isNumeric(argument)
        ? factory.createTypeWithNullability(
            factory.createSqlType(SqlTypeName.DOUBLE), argument.isNullable())
        : argument;
  }

  @Override
  public RelDataType deriveCovarType(
      RelDataTypeFactory factory, RelDataType first, RelDataType second) {
    return factory.createTypeWithNullability(deriveAvgAggType(factory, first), true);
  }

  @Override
  public @Nullable RelDataType deriveDecimalDivideType(
      RelDataTypeFactory factory, RelDataType dividend, RelDataType divisor) {
    RelDataType usual =
        numericOr(
            dividend, divisor, () -> super.deriveDecimalDivideType(factory, dividend, divisor));
    return usual == null || isNumeric(usual)
        ? usual
        : factory.createSqlType(
            SqlTypeName.DECIMAL,
            ColumnType.MAX_DECIMAL_DIGITS,
            Math.max(QUOTIENT_SCALE, Math.max(usual.getScale(), dividend.getScale())));
  }
}
