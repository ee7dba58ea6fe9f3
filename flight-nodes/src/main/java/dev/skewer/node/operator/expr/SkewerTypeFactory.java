package dev.skewer.node.operator.expr;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skewer.node.data.column.ColumnType;
import java.nio.charset.Charset;
import java.util.List;
import org.apache.calcite.jdbc.JavaTypeFactoryImpl;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.type.BasicSqlType;
import org.apache.calcite.sql.type.SqlTypeMappingRule;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * Makes Calcite's types. Text is UTF-8, and the common type of exact numbers rounds none of them.
 */
final class SkewerTypeFactory extends JavaTypeFactoryImpl {
  SkewerTypeFactory() {
    super(SkewerTypeSystem.INSTANCE);
  }

  @Override
  public Charset getDefaultCharset() {
    return UTF_8;
  }

  @Override
  public RelDataType createSqlType(SqlTypeName name, int precision, int scale) {
    return name == SqlTypeName.DECIMAL
            && scale == SkewerTypeSystem.NUMERIC_SCALE
            && precision >= SkewerTypeSystem.NUMERIC_PRECISION
        ? canonize(new BasicSqlType(typeSystem, name, SkewerTypeSystem.NUMERIC_PRECISION, scale))
        : super.createSqlType(name, precision, scale);
  }

  /**
   * Where 38 digits are too few for all the types, Calcite would give up places after the point.
   */
  @Override
  public @Nullable RelDataType leastRestrictive(List<RelDataType> types, SqlTypeMappingRule rule) {
    List<RelDataType> typed = types.stream().filter(type -> !SqlTypeUtil.isNull(type)).toList();
    if (!typed.stream().allMatch(SqlTypeUtil::isExactNumeric)
        || typed.stream().noneMatch(SqlTypeUtil::isDecimal)) {
      return super.leastRestrictive(types, rule);
    }
    ColumnType common =
        typed.stream().map(CalciteTypes::columnType).reduce(ColumnType::commonWith).orElseThrow();
    return CalciteTypes.relType(this, common, types.stream().anyMatch(RelDataType::isNullable));
  }
}
