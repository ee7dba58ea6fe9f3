package dev.skewer.optimizer.function;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteTypes;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.SqlOperandTypeChecker;
import org.apache.calcite.sql.type.SqlOperandTypeInference;
import org.apache.calcite.sql.type.SqlReturnTypeInference;
import org.apache.calcite.sql.type.SqlTypeFamily;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;

/** A function that the nodes compute with Skewer's own code, as Calcite's validator sees it. */
final class OwnFunction extends SqlFunction {
  private OwnFunction(
      String name,
      SqlReturnTypeInference result,
      SqlOperandTypeInference unknowns,
      SqlOperandTypeChecker operands) {
    super(name, SqlKind.OTHER_FUNCTION, result, unknowns, operands, SqlFunctionCategory.SYSTEM);
  }

  static OwnFunction of(String name, SqlReturnTypeInference result, SqlTypeFamily... operands) {
    return new OwnFunction(
        name, result, usualTypes(List.of(operands)), OperandTypes.family(operands));
  }

  /** The operands after the {@code required} ones may be left out. */
  static OwnFunction of(
      String name, SqlReturnTypeInference result, int required, SqlTypeFamily... operands) {
    List<SqlTypeFamily> families = List.of(operands);
    return new OwnFunction(
        name,
        result,
        usualTypes(families),
        OperandTypes.or(
            IntStream.rangeClosed(required, operands.length)
                .mapToObj(count -> OperandTypes.family(families.subList(0, count)))
                .toArray(SqlOperandTypeChecker[]::new)));
  }

  /** The same function with other operands as well. */
  OwnFunction or(SqlOperandTypeChecker others) {
    return new OwnFunction(
        getName(),
        requireNonNull(getReturnTypeInference()),
        requireNonNull(getOperandTypeInference()),
        OperandTypes.or(requireNonNull(getOperandTypeChecker()), others));
  }

  /** Types a parameter or a NULL by its place in the call. */
  private static SqlOperandTypeInference usualTypes(List<SqlTypeFamily> families) {
    return (call, result, types) ->
        Arrays.setAll(
            types,
            index -> {
              ColumnType usual =
                  switch (families.get(Math.min(index, families.size() - 1))) {
                    case NUMERIC -> ColumnType.DOUBLE;
                    case INTEGER -> ColumnType.INTEGER;
                    case DATETIME -> ColumnType.TIMESTAMP;
                    case INTERVAL_DAY_TIME -> ColumnType.INTERVAL;
                    default -> ColumnType.VARCHAR;
                  };
              return CalciteTypes.relType(call.getTypeFactory(), usual, true);
            });
  }

  @Override
  public RelDataType deriveType(SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
    return SkewerOperators.typeWithoutLookup(validator, scope, call);
  }
}
