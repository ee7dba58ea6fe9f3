package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.optimizer.function.SkewerOperators;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.apache.calcite.avatica.util.TimeUnit;
import org.apache.calcite.avatica.util.TimeUnitRange;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.sql.SqlBinaryOperator;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlIntervalQualifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.apache.calcite.sql.type.SqlTypeFamily;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeUtil;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;
import org.apache.calcite.sql2rel.SqlRexContext;
import org.apache.calcite.sql2rel.SqlRexConvertlet;
import org.jspecify.annotations.Nullable;

/**
 * Where PostgreSQL's dates differ from Calcite's: each operator here is converted into ones that
 * Calcite has.
 */
final class DateOperators {
  /** By the operator of Calcite's that each may replace. */
  private static final ImmutableMap<SqlOperator, SqlOperator> ARITHMETIC =
      Maps.toMap(
          List.<SqlOperator>of(
              SqlStdOperatorTable.PLUS,
              SqlStdOperatorTable.MINUS,
              SqlStdOperatorTable.MULTIPLY,
              SqlStdOperatorTable.DIVIDE),
          Arithmetic::new);

  /** EXTRACT(SECOND ...) with its fraction. */
  static final SqlOperator SECONDS = new Fraction("SECOND");

  /** EXTRACT(EPOCH ...) with its fraction. */
  static final SqlOperator EPOCH = new Fraction("EPOCH");

  private static final SqlIntervalQualifier DAY_TO_SECOND =
      new SqlIntervalQualifier(TimeUnit.DAY, TimeUnit.SECOND, SqlParserPos.ZERO);

  private DateOperators() {}

  private static final class Arithmetic extends SqlBinaryOperator {
    Arithmetic(SqlOperator usual) {
      super(
          usual.getName(),
          usual.getKind(),
          usual.getLeftPrec(),
          true,
          call ->
              resultType(
                  usual.getKind(),
                  call.getOperandType(0),
                  call.getOperandType(1),
                  call.getTypeFactory()),
          null,
          OperandTypes.ANY_ANY);
    }

    @Override
    public RelDataType deriveType(SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
      return SkewerOperators.typeWithoutLookup(validator, scope, call);
    }
  }

  private static final class Fraction extends SqlFunction {
    Fraction(String name) {
      super(
          name,
          SqlKind.OTHER_FUNCTION,
          ReturnTypes.DOUBLE_NULLABLE,
          null,
          OperandTypes.DATETIME.or(OperandTypes.family(SqlTypeFamily.INTERVAL_DAY_TIME)),
          SqlFunctionCategory.TIMEDATE);
    }

    @Override
    public RelDataType deriveType(SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
      return SkewerOperators.typeWithoutLookup(validator, scope, call);
    }
  }

  static boolean mayReplace(SqlOperator operator) {
    return !(operator instanceof Arithmetic) && ARITHMETIC.containsKey(operator);
  }

  /** The operator that computes rightly with operands of these types. */
  static SqlOperator forOperands(
      SqlOperator usual, RelDataType left, RelDataType right, RelDataTypeFactory types) {
    return resultType(usual.getKind(), left, right, types) == null
        ? usual
        : requireNonNull(ARITHMETIC.get(usual));
  }

  /**
   * A fraction of some days can have hours, which Calcite's type would not. Null unless an interval
   * is scaled in such a way.
   */
  private static @Nullable RelDataType scaledType(
      SqlKind kind, RelDataType left, RelDataType right, RelDataTypeFactory types) {
    if (kind == SqlKind.TIMES && SqlTypeUtil.isInterval(right) && !SqlTypeUtil.isInterval(left)) {
      return scaledType(kind, right, left, types);
    }
    boolean fractional =
        SqlTypeUtil.isInterval(left)
            && SqlTypeUtil.isNumeric(right)
            && (kind == SqlKind.DIVIDE || !SqlTypeUtil.isIntType(right));
    return fractional
        ? CalciteTypes.relType(
            types, CalciteTypes.columnType(left), left.isNullable() || right.isNullable())
        : null;
  }

  /** Null for the operands that Calcite's own operators treat rightly. */
  private static @Nullable RelDataType resultType(
      SqlKind kind, RelDataType left, RelDataType right, RelDataTypeFactory types) {
    if (kind == SqlKind.TIMES || kind == SqlKind.DIVIDE) {
      return scaledType(kind, left, right, types);
    }
    RelDataType result;
    if (SqlTypeUtil.isDatetime(left)
        && SqlTypeUtil.isDatetime(right)
        && kind == SqlKind.MINUS
        && (left.getSqlTypeName() == SqlTypeName.TIME)
            == (right.getSqlTypeName() == SqlTypeName.TIME)) {
      result =
          SqlTypeUtil.isDate(left) && SqlTypeUtil.isDate(right)
              ? types.createSqlType(SqlTypeName.INTEGER)
              : types.createSqlIntervalType(DAY_TO_SECOND);
    } else if (SqlTypeUtil.isDate(left) && SqlTypeUtil.isIntType(right)) {
      result = left;
    } else if (SqlTypeUtil.isDate(left)
        && SqlTypeName.DAY_INTERVAL_TYPES.contains(right.getSqlTypeName())
        && right.getSqlTypeName() != SqlTypeName.INTERVAL_DAY) {
      result = types.createSqlType(SqlTypeName.TIMESTAMP);
    } else {
      return kind == SqlKind.PLUS && SqlTypeUtil.isDate(right) && !SqlTypeUtil.isDate(left)
          ? resultType(kind, right, left, types)
          : null;
    }
    return types.createTypeWithNullability(result, left.isNullable() || right.isNullable());
  }

  /** Null for a call of any other operator. */
  static @Nullable SqlRexConvertlet convertlet(SqlCall call) {
    SqlOperator operator = call.getOperator();
    if (call.isA(Set.of(SqlKind.TIMESTAMP_ADD, SqlKind.TIMESTAMP_DIFF))
        && call.operand(0) instanceof SqlIntervalQualifier unit) {
      TimeUnit named =
          Enums.getIfPresent(
                  TimeUnit.class,
                  Ascii.toUpperCase(
                      Objects.requireNonNullElse(unit.timeFrameName, unit.getUnit().name())))
              .orNull();
      return named == TimeUnit.MILLISECOND || named == TimeUnit.MICROSECOND
          ? (context, unused) -> belowASecond(context, call, named)
          : null;
    }
    if (operator instanceof Arithmetic) {
      return DateOperators::arithmetic;
    }
    return operator instanceof Fraction ? DateOperators::fraction : null;
  }

  private static RexNode arithmetic(SqlRexContext context, SqlCall call) {
    RexBuilder builder = context.getRexBuilder();
    List<RexNode> operands =
        call.getOperandList().stream()
            .map(context::convertExpression)
            .sorted(Comparator.comparing(operand -> !SqlTypeUtil.isDatetime(operand.getType())))
            .toList();
    RexNode moment = operands.get(0);
    RexNode other = operands.get(1);
    RelDataType type = context.getValidator().getValidatedNodeType(call);
    if (call.isA(Set.of(SqlKind.TIMES, SqlKind.DIVIDE))) {
      return builder.makeCall(
          type,
          call.getKind() == SqlKind.TIMES
              ? SqlStdOperatorTable.MULTIPLY
              : SqlStdOperatorTable.DIVIDE,
          operands);
    } else if (SqlTypeUtil.isIntType(type)) {
      RexNode seconds =
          builder.makeCall(
              SqlStdOperatorTable.MINUS,
              extract(TimeUnitRange.EPOCH, moment, builder),
              extract(TimeUnitRange.EPOCH, other, builder));
      return builder.makeCast(
          type,
          builder.makeCall(
              SqlStdOperatorTable.DIVIDE,
              seconds,
              builder.makeExactLiteral(BigDecimal.valueOf(Duration.ofDays(1).toSeconds()))));
    } else if (SqlTypeUtil.isInterval(type)) {
      RelDataType common =
          SqlTypeUtil.isDate(moment.getType()) ? other.getType() : moment.getType();
      return builder.makeCall(
          type,
          SqlStdOperatorTable.MINUS_DATE,
          List.of(
              builder.ensureType(common, moment, true), builder.ensureType(common, other, true)));
    }
    RexNode day =
        builder.makeIntervalLiteral(
            TimeUnit.DAY.multiplier,
            new SqlIntervalQualifier(TimeUnit.DAY, null, SqlParserPos.ZERO));
    return builder.makeCall(
        type,
        call.getKind() == SqlKind.PLUS
            ? SqlStdOperatorTable.DATETIME_PLUS
            : SqlStdOperatorTable.MINUS_DATE,
        List.of(
            builder.ensureType(type, moment, true),
            SqlTypeUtil.isIntType(other.getType())
                ? builder.makeCall(SqlStdOperatorTable.MULTIPLY, day, other)
                : other));
  }

  private static RexNode fraction(SqlRexContext context, SqlCall call) {
    RexBuilder builder = context.getRexBuilder();
    RexNode operand = context.convertExpression(call.operand(0));
    RexNode million = builder.makeBigintLiteral(BigDecimal.valueOf(Values.MICROS_PER_SECOND));
    RexNode micros =
        call.getOperator().equals(EPOCH)
            ? micros(operand, builder)
            : extract(TimeUnitRange.MICROSECOND, operand, builder);
    return builder.makeCall(
        SqlStdOperatorTable.DIVIDE,
        builder.makeCast(context.getValidator().getValidatedNodeType(call), micros),
        million);
  }

  /** TIMESTAMPADD and TIMESTAMPDIFF, where Calcite would cut off fractions of a second. */
  private static RexNode belowASecond(SqlRexContext context, SqlCall call, TimeUnit unit) {
    RexBuilder builder = context.getRexBuilder();
    RelDataType type = context.getValidator().getValidatedNodeType(call);
    RexNode first = context.convertExpression(call.operand(1));
    RexNode second = context.convertExpression(call.operand(2));
    if (call.getKind() == SqlKind.TIMESTAMP_DIFF) {
      RexNode micros =
          builder.makeCall(
              SqlStdOperatorTable.MINUS, micros(second, builder), micros(first, builder));
      return builder.makeCast(
          type,
          builder.makeCall(
              SqlStdOperatorTable.DIVIDE,
              micros,
              builder.makeBigintLiteral(unit.multiplier.movePointRight(3))));
    }
    RexNode millis =
        builder.makeCall(
            SqlStdOperatorTable.MULTIPLY, first, builder.makeExactLiteral(unit.multiplier));
    RexNode milli = builder.makeIntervalLiteral(BigDecimal.ONE, DAY_TO_SECOND);
    RexNode fraction = builder.makeCall(SqlStdOperatorTable.MULTIPLY, milli, millis);
    return builder.makeCall(type, SqlStdOperatorTable.DATETIME_PLUS, List.of(second, fraction));
  }

  /** Since 1970, or the length of an interval. */
  private static RexNode micros(RexNode operand, RexBuilder builder) {
    RexNode million = builder.makeBigintLiteral(BigDecimal.valueOf(Values.MICROS_PER_SECOND));
    return builder.makeCall(
        SqlStdOperatorTable.PLUS,
        builder.makeCall(
            SqlStdOperatorTable.MULTIPLY, extract(TimeUnitRange.EPOCH, operand, builder), million),
        builder.makeCall(
            SqlStdOperatorTable.MOD,
            extract(TimeUnitRange.MICROSECOND, operand, builder),
            million));
  }

  private static RexNode extract(TimeUnitRange unit, RexNode operand, RexBuilder builder) {
    RelDataTypeFactory types = builder.getTypeFactory();
    return builder.makeCall(
        types.createTypeWithNullability(
            types.createSqlType(SqlTypeName.BIGINT), operand.getType().isNullable()),
        SqlStdOperatorTable.EXTRACT,
        List.of(builder.makeFlag(unit), operand));
  }
}
