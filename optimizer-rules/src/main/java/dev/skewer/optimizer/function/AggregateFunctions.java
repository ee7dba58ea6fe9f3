package dev.skewer.optimizer.function;

import com.google.common.base.Enums;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableMap;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.protocol.Aggregation;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.core.AggregateCall;
import org.apache.calcite.rel.logical.LogicalAggregate;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.SqlAggFunction;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlBasicAggFunction;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.apache.calcite.sql.type.SqlOperandTypeChecker;
import org.apache.calcite.sql.type.SqlTypeTransforms;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;
import org.apache.calcite.util.ImmutableBitSet;
import org.apache.calcite.util.Optionality;
import org.jspecify.annotations.Nullable;

/**
 * The aggregate functions that Skewer adds to Calcite's, and the {@link Aggregation.Kind} of each
 * call.
 */
public final class AggregateFunctions {
  /** The functions that work on doubles, whatever numbers they are given. */
  public static final Set<String> OF_DOUBLES =
      Stream.concat(
              Stream.of("STDDEV", "VARIANCE"),
              EnumSet.range(Aggregation.Kind.VAR_POP, Aggregation.Kind.MEDIAN).stream()
                  .map(Enum::name))
          .collect(Collectors.toUnmodifiableSet());

  static final List<SqlOperator> ADDED =
      Stream.concat(
              Stream.of(statistic("MEDIAN", OperandTypes.NUMERIC)),
              Splitter.on(' ')
                  .splitToStream(
                      "CORR REGR_SLOPE REGR_INTERCEPT REGR_R2 REGR_AVGX REGR_AVGY REGR_SXY")
                  .map(name -> statistic(name, OperandTypes.NUMERIC_NUMERIC)))
          .toList();

  private static final Map<String, String> SYNONYMS =
      ImmutableMap.<String, String>builder()
          .put("$SUM0", "SUM_OR_ZERO")
          .put("ANY_VALUE", "MIN")
          .put("BOOL_AND", "MIN")
          .put("EVERY", "MIN")
          .put("BOOL_OR", "MAX")
          .put("SOME", "MAX")
          .put("REGR_COUNT", "COUNT")
          .put("APPROX_COUNT_DISTINCT", "COUNT")
          .put("STDDEV", "STDDEV_SAMP")
          .put("VARIANCE", "VAR_SAMP")
          .put("STRING_AGG", "LISTAGG")
          .buildOrThrow();

  private AggregateFunctions() {}

  /** SUM or AVG for intervals, which Calcite's do not take. */
  public static SqlOperator ofIntervals(String name) {
    return name.equalsIgnoreCase("SUM") ? IntervalAggregate.SUM : IntervalAggregate.AVG;
  }

  private static final class IntervalAggregate extends SqlAggFunction {
    static final SqlOperator SUM = new IntervalAggregate("SUM");
    static final SqlOperator AVG = new IntervalAggregate("AVG");

    IntervalAggregate(String name) {
      super(
          name,
          null,
          SqlKind.OTHER_FUNCTION,
          call ->
              CalciteTypes.relType(
                  call.getTypeFactory(), CalciteTypes.columnType(call.getOperandType(0)), true),
          null,
          OperandTypes.INTERVAL,
          SqlFunctionCategory.SYSTEM,
          false,
          false,
          Optionality.FORBIDDEN);
    }

    @Override
    public RelDataType deriveType(SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
      return SkewerOperators.typeWithoutLookup(validator, scope, call);
    }
  }

  /** Null if nodes cannot compute the function on such arguments. */
  public static Aggregation.@Nullable Kind kind(
      SqlOperator function, List<RelDataType> argumentTypes) {
    Aggregation.Kind kind =
        Enums.getIfPresent(
                Aggregation.Kind.class,
                SYNONYMS.getOrDefault(function.getName(), function.getName()))
            .orNull();
    List<@Nullable ColumnType> types = argumentTypes.stream().map(CalciteTypes::find).toList();
    if (kind == null || types.contains(null)) {
      return null;
    }
    Predicate<ColumnType> accepts =
        switch (kind) {
          case SUM, SUM_OR_ZERO, AVG -> type -> type.isNumber() || type.isInterval();
          case PERCENTILE_CONT -> ColumnType::isNumber;
          case BIT_AND, BIT_OR, BIT_XOR -> ColumnType::isInteger;
          default -> type -> type.isFloating() || !OF_DOUBLES.contains(kind.name());
        };
    return types.stream().allMatch(accepts) ? kind : null;
  }

  /**
   * The call with the type that it has on this input. Without keys there may be no rows, and so a
   * NULL.
   */
  public static AggregateCall retyped(AggregateCall call, RelNode input, boolean keyless) {
    return AggregateCall.create(
        call.getParserPosition(),
        call.getAggregation(),
        call.isDistinct(),
        call.isApproximate(),
        call.ignoreNulls(),
        call.rexList,
        call.getArgList(),
        call.filterArg,
        call.distinctKeys,
        call.collation,
        keyless,
        input,
        null,
        call.name);
  }

  /** A plain aggregation of the input, with each call {@link #retyped} for it. */
  public static RelNode grouped(RelNode input, ImmutableBitSet keys, List<AggregateCall> calls) {
    return LogicalAggregate.create(
        input,
        List.of(),
        keys,
        null,
        calls.stream().map(call -> retyped(call, input, keys.isEmpty())).toList());
  }

  private static SqlOperator statistic(String name, SqlOperandTypeChecker operands) {
    return SqlBasicAggFunction.create(
        name,
        SqlKind.OTHER_FUNCTION,
        ReturnTypes.DOUBLE.andThen(SqlTypeTransforms.FORCE_NULLABLE),
        operands);
  }
}
