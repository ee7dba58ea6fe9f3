package dev.skewer.node.operator.expr;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skewer.node.data.column.ColumnType;
import java.math.RoundingMode;
import java.nio.charset.Charset;
import org.apache.calcite.adapter.java.JavaTypeFactory;
import org.apache.calcite.jdbc.JavaTypeFactoryImpl;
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

  private SkewerTypeSystem() {}

  /** A type factory whose text is UTF-8. */
  public static JavaTypeFactory newTypeFactory() {
    return new JavaTypeFactoryImpl(INSTANCE) {
      @Override
      public Charset getDefaultCharset() {
        return UTF_8;
      }
    };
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
    if (SqlTypeUtil.isDecimal(argument)) {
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
    RelDataType usual = super.deriveDecimalDivideType(factory, dividend, divisor);
    return usual == null
        ? null
        : factory.createSqlType(
            SqlTypeName.DECIMAL,
            ColumnType.MAX_DECIMAL_DIGITS,
            Math.max(QUOTIENT_SCALE, Math.max(usual.getScale(), dividend.getScale())));
  }
}
