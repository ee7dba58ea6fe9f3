package dev.skewer.optimizer.function;

import static java.util.Objects.requireNonNull;
import static org.apache.calcite.sql.type.SqlTypeFamily.ANY;
import static org.apache.calcite.sql.type.SqlTypeFamily.ARRAY;
import static org.apache.calcite.sql.type.SqlTypeFamily.BINARY;
import static org.apache.calcite.sql.type.SqlTypeFamily.CHARACTER;
import static org.apache.calcite.sql.type.SqlTypeFamily.DATETIME;
import static org.apache.calcite.sql.type.SqlTypeFamily.DATETIME_INTERVAL;
import static org.apache.calcite.sql.type.SqlTypeFamily.INTEGER;
import static org.apache.calcite.sql.type.SqlTypeFamily.INTERVAL_DAY_TIME;
import static org.apache.calcite.sql.type.SqlTypeFamily.NUMERIC;
import static org.apache.calcite.sql.type.SqlTypeFamily.STRING;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.FixedScale;
import dev.skewer.node.operator.expr.Astrometry;
import dev.skewer.node.operator.expr.CalciteLibrary;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.Geometries;
import java.math.BigDecimal;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorBinding;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.SqlOperandCountRanges;
import org.apache.calcite.sql.type.SqlReturnTypeInference;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.jspecify.annotations.Nullable;

/**
 * The signatures of the scalar functions that Calcite lacks, or types otherwise than PostgreSQL
 * does. Each takes the place of any of Calcite's with its name.
 */
public final class OwnFunctions {
  private static final SqlReturnTypeInference TEXT = nullable(call -> ColumnType.VARCHAR);
  private static final SqlReturnTypeInference FLOATING = nullable(call -> ColumnType.DOUBLE);
  private static final SqlReturnTypeInference STAMP = nullable(call -> ColumnType.TIMESTAMP);
  private static final SqlReturnTypeInference WIDEST =
      nullable(call -> commonType(call, call.getOperandCount()));
  private static final SqlReturnTypeInference SHIFTED =
      nullable(call -> ColumnType.INTEGER.commonWith(operand(call, 0)));

  private static final ImmutableMap<String, SqlOperator> BY_NAME =
      Maps.uniqueIndex(
          List.<SqlOperator>of(
              OwnFunction.of("ROUND", nullable(OwnFunctions::rounded), 1, NUMERIC, INTEGER),
              OwnFunction.of("TRUNCATE", nullable(OwnFunctions::rounded), 1, NUMERIC, INTEGER),
              OwnFunction.of("FLOOR", nullable(OwnFunctions::rounded), NUMERIC),
              OwnFunction.of("CEIL", nullable(OwnFunctions::rounded), NUMERIC),
              OwnFunction.of(
                  "SIGN",
                  nullable(
                      call ->
                          operand(call, 0).isDecimal()
                              ? ColumnType.decimal(1, 0)
                              : operand(call, 0)),
                  NUMERIC),
              OwnFunction.of("POWER", FLOATING, NUMERIC, NUMERIC),
              OwnFunction.of("LOG", FLOATING, 1, NUMERIC, NUMERIC),
              OwnFunction.of("DIV", nullable(call -> ColumnType.NUMERIC), NUMERIC, NUMERIC),
              OwnFunction.of("FACTORIAL", nullable(call -> ColumnType.NUMERIC), INTEGER),
              OwnFunction.of("GCD", WIDEST, INTEGER, INTEGER),
              OwnFunction.of("LCM", WIDEST, INTEGER, INTEGER),
              OwnFunction.of(
                  "WIDTH_BUCKET",
                  nullable(call -> ColumnType.INTEGER),
                  NUMERIC,
                  NUMERIC,
                  NUMERIC,
                  INTEGER),
              OwnFunction.of("BITAND", WIDEST, INTEGER, INTEGER)
                  .or(OperandTypes.family(BINARY, BINARY)),
              OwnFunction.of("BITOR", WIDEST, INTEGER, INTEGER)
                  .or(OperandTypes.family(BINARY, BINARY)),
              OwnFunction.of("BITXOR", WIDEST, INTEGER, INTEGER)
                  .or(OperandTypes.family(BINARY, BINARY)),
              OwnFunction.of("LEFTSHIFT", SHIFTED, INTEGER, INTEGER),
              OwnFunction.of("RIGHTSHIFT", SHIFTED, INTEGER, INTEGER),
              OwnFunction.of("PM_RA", FLOATING, NUMERIC, NUMERIC, NUMERIC, NUMERIC, NUMERIC),
              OwnFunction.of("PM_DEC", FLOATING, NUMERIC, NUMERIC, NUMERIC, NUMERIC, NUMERIC),
              OwnFunction.of("GALACTIC_L", FLOATING, NUMERIC, NUMERIC),
              OwnFunction.of("GALACTIC_B", FLOATING, NUMERIC, NUMERIC),
              OwnFunction.of("ICRS_RA", FLOATING, NUMERIC, NUMERIC),
              OwnFunction.of("ICRS_DEC", FLOATING, NUMERIC, NUMERIC),
              OwnFunction.of(
                  "HEALPIX", nullable(call -> ColumnType.BIGINT), INTEGER, NUMERIC, NUMERIC),
              OwnFunction.of(Astrometry.SPEED, FLOATING, NUMERIC, NUMERIC),
              OwnFunction.of(Astrometry.NUMBER_OR_NULL, FLOATING, NUMERIC),
              OwnFunction.of(
                  Geometries.IS_INSIDE,
                  nullable(call -> ColumnType.BOOLEAN),
                  NUMERIC,
                  NUMERIC,
                  ARRAY),
              OwnFunction.of(Geometries.BOUNDING_CIRCLE.get(0), FLOATING, ARRAY),
              OwnFunction.of(Geometries.BOUNDING_CIRCLE.get(1), FLOATING, ARRAY),
              OwnFunction.of(Geometries.BOUNDING_CIRCLE.get(2), FLOATING, ARRAY),
              OwnFunction.of("TO_HEX", TEXT, INTEGER),
              OwnFunction.of("BTRIM", TEXT, 1, CHARACTER, CHARACTER),
              OwnFunction.of("LTRIM", TEXT, 1, CHARACTER, CHARACTER),
              OwnFunction.of("RTRIM", TEXT, 1, CHARACTER, CHARACTER),
              OwnFunction.of("CHR", TEXT, INTEGER),
              OwnFunction.of(
                  "ENDS_WITH", nullable(call -> ColumnType.BOOLEAN), CHARACTER, CHARACTER),
              OwnFunction.of("CONCAT", TEXT, ANY).or(OperandTypes.ONE_OR_MORE),
              OwnFunction.of("CONCAT_WS", TEXT, CHARACTER, ANY)
                  .or(OperandTypes.variadic(SqlOperandCountRanges.from(2))),
              OwnFunction.of("OCTET_LENGTH", nullable(call -> ColumnType.INTEGER), STRING),
              OwnFunction.of(
                  "MAKE_DATE", nullable(call -> ColumnType.DATE), INTEGER, INTEGER, INTEGER),
              OwnFunction.of(
                  "MAKE_TIME",
                  nullable(call -> ColumnType.of(ColumnType.Kind.TIME)),
                  INTEGER,
                  INTEGER,
                  NUMERIC),
              OwnFunction.of(
                  "MAKE_TIMESTAMP", STAMP, INTEGER, INTEGER, INTEGER, INTEGER, INTEGER, NUMERIC),
              OwnFunction.of("DATE_BIN", STAMP, 2, INTERVAL_DAY_TIME, DATETIME, DATETIME),
              OwnFunction.of("TO_TIMESTAMP", STAMP, CHARACTER, CHARACTER).or(OperandTypes.NUMERIC),
              OwnFunction.of("TO_CHAR", TEXT, DATETIME, CHARACTER),
              OwnFunction.of("AGE", TEXT, DATETIME, DATETIME),
              OwnFunction.of(
                  "$PART_OF_TEXT", nullable(call -> ColumnType.BIGINT), CHARACTER, CHARACTER),
              OwnFunction.of(
                  "STRING_TO_ARRAY",
                  nullable(call -> ColumnType.listOf(ColumnType.VARCHAR)),
                  2,
                  CHARACTER,
                  CHARACTER,
                  CHARACTER),
              OwnFunction.of("ARRAY_TO_STRING", TEXT, ARRAY, CHARACTER),
              OwnFunction.of(
                      "GENERATE_SERIES",
                      nullable(OwnFunctions::series),
                      2,
                      NUMERIC,
                      NUMERIC,
                      NUMERIC)
                  .or(OperandTypes.family(DATETIME, DATETIME))
                  .or(OperandTypes.family(DATETIME, DATETIME, DATETIME_INTERVAL))),
          SqlOperator::getName);

  private OwnFunctions() {}

  /** Takes a name in upper case. */
  public static @Nullable SqlOperator find(String name) {
    return BY_NAME.get(name);
  }

  public static SqlOperator get(String name) {
    return requireNonNull(find(name));
  }

  /** Those whose names Calcite does not have. */
  static List<SqlOperator> added() {
    Set<String> taken =
        CalciteLibrary.operatorTable().getOperatorList().stream()
            .map(SqlOperator::getName)
            .collect(Collectors.toSet());
    return BY_NAME.values().stream()
        .filter(function -> !taken.contains(function.getName()))
        .toList();
  }

  private static SqlReturnTypeInference nullable(Function<SqlOperatorBinding, ColumnType> type) {
    return call -> CalciteTypes.relType(call.getTypeFactory(), type.apply(call), true);
  }

  /** A NULL counts as an INTEGER. */
  private static ColumnType operand(SqlOperatorBinding call, int index) {
    return SqlTypeUtil.isNull(call.getOperandType(index))
        ? ColumnType.INTEGER
        : CalciteTypes.columnType(call.getOperandType(index));
  }

  private static ColumnType commonType(SqlOperatorBinding call, int operands) {
    return IntStream.range(0, operands)
        .mapToObj(index -> operand(call, index))
        .reduce(ColumnType::commonWith)
        .orElseThrow();
  }

  /** A decimal keeps the places that are asked for, and has room for a carry. */
  private static ColumnType rounded(SqlOperatorBinding call) {
    ColumnType type = operand(call, 0);
    if (!type.isDecimal()) {
      return type;
    }
    boolean known =
        call.getOperandCount() == 1
            || (call.isOperandLiteral(1, false) && !call.isOperandNull(1, false));
    int places =
        known && call.getOperandCount() > 1
            ? Math.max(
                0,
                requireNonNull(call.getOperandLiteralValue(1, BigDecimal.class))
                    .min(BigDecimal.valueOf(Integer.MAX_VALUE))
                    .intValue())
            : 0;
    if (type.equals(ColumnType.NUMERIC)) {
      return known && places <= FixedScale.TYPE.scale()
          ? ColumnType.decimal(ColumnType.MAX_DECIMAL_DIGITS, places)
          : type;
    }
    int scale = known ? Math.min(places, type.scale()) : type.scale();
    return ColumnType.decimal(
        Math.min(ColumnType.MAX_DECIMAL_DIGITS, type.wholeDigits() + 1 + scale), scale);
  }

  /** Dates stay dates under a step of whole days or months. */
  private static ColumnType series(SqlOperatorBinding call) {
    if (!operand(call, 0).isInstant()) {
      return ColumnType.listOf(commonType(call, call.getOperandCount()));
    }
    boolean wholeDays =
        call.getOperandCount() == 2
            || operand(call, 2).equals(ColumnType.MONTHS)
            || call.getOperandType(2).getSqlTypeName() == SqlTypeName.INTERVAL_DAY;
    return ColumnType.listOf(wholeDays ? operand(call, 0) : ColumnType.TIMESTAMP);
  }
}
