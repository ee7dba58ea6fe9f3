package dev.skewer.adapter.sql.parser;

import com.google.common.base.Ascii;
import dev.skewer.node.operator.expr.SkewerTypeSystem;
import java.math.BigInteger;
import java.util.Map;
import org.apache.calcite.sql.SqlBasicTypeNameSpec;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNumericLiteral;
import org.apache.calcite.sql.SqlTypeNameSpec;
import org.apache.calcite.sql.SqlWriter;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.SqlTypeName;
import org.jspecify.annotations.Nullable;

/** Reads exact numbers, and the names of their types. */
final class Numbers {
  private static final Map<String, Integer> RADIXES = Map.of("0x", 16, "0o", 8, "0b", 2);

  private Numbers() {}

  /**
   * Reads {@code 1.5}, {@code 1_000} or {@code 0x10}. A number that ends in a point is a decimal,
   * and not an integer.
   */
  static SqlNumericLiteral exact(String written, SqlParserPos position) {
    String text = Ascii.toLowerCase(written).replace("_", "");
    Integer radix = text.length() > 2 ? RADIXES.get(text.substring(0, 2)) : null;
    String digits = radix == null ? text : new BigInteger(text.substring(2), radix).toString();
    return SqlLiteral.createExactNumeric(digits.endsWith(".") ? digits + "0" : digits, position);
  }

  /** DECIMAL, or without a precision NUMERIC. */
  static SqlTypeNameSpec decimalType(
      @Nullable Integer precision, int scale, SqlParserPos position) {
    if (precision == null) {
      return new SqlBasicTypeNameSpec(
          SqlTypeName.DECIMAL,
          SkewerTypeSystem.NUMERIC_PRECISION,
          SkewerTypeSystem.NUMERIC_SCALE,
          position) {
        @Override
        public void unparse(SqlWriter writer, int leftPrecedence, int rightPrecedence) {
          writer.keyword("DECIMAL");
        }
      };
    }
    return new SqlBasicTypeNameSpec(SqlTypeName.DECIMAL, precision, scale, position);
  }
}
