package dev.skewer.optimizer.function;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.operator.expr.CalciteLibrary;
import dev.skewer.node.operator.expr.CalciteTypes;
import dev.skewer.node.operator.expr.Logic;
import java.util.Collections;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.SqlBinaryOperator;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorTable;
import org.apache.calcite.sql.type.InferTypes;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.apache.calcite.sql.type.SqlTypeFamily;
import org.apache.calcite.sql.type.SqlTypeTransforms;
import org.apache.calcite.sql.util.SqlOperatorTables;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;

/** The functions that Skewer adds to Calcite's. */
public final class SkewerOperators {
  public static final SqlFunction SKY_DISTANCE = distance("SKY_DISTANCE");

  /** ADQL's name for {@link #SKY_DISTANCE}. */
  public static final SqlFunction DISTANCE = distance("DISTANCE");

  public static final SqlFunction EARTH_DISTANCE = distance("EARTH_DISTANCE");

  public static final SqlFunction PARSE_RA = angle("PARSE_RA");
  public static final SqlFunction PARSE_DEC = angle("PARSE_DEC");

  /** {@link Logic#atMostOne}, which only plans call. */
  public static final SqlFunction AT_MOST_ONE =
      OwnFunction.of("AT_MOST_ONE", ReturnTypes.BOOLEAN, SqlTypeFamily.NUMERIC);

  /** Marks the offset of a GROUPS frame, which Calcite is given as one of ROWS. */
  public static final SqlFunction GROUPS =
      OwnFunction.of("$GROUPS", ReturnTypes.ARG0, SqlTypeFamily.INTEGER);

  /** The same list, with a type that lets its members be NULL. */
  public static final SqlFunction LOOSE_LIST =
      OwnFunction.of(
          "$LIST",
          call ->
              CalciteTypes.relType(
                  call.getTypeFactory(), CalciteTypes.columnType(call.getOperandType(0)), true),
          SqlTypeFamily.ANY);

  /** {@code MULTISET[...]}, which is computed as a list. Calcite would make a subquery of it. */
  public static final SqlFunction MULTISET =
      OwnFunction.of(
              "ARRAY",
              ReturnTypes.LEAST_RESTRICTIVE.andThen(SqlTypeTransforms.TO_MULTISET),
              SqlTypeFamily.ANY)
          .or(OperandTypes.SAME_VARIADIC);

  /** A value as a result shows it. */
  public static final SqlFunction TEXT =
      OwnFunction.of(
          "$TEXT",
          call -> CalciteTypes.relType(call.getTypeFactory(), ColumnType.VARCHAR, true),
          SqlTypeFamily.ANY);

  /** {@code %} and MOD. Calcite's own would round floating-point operands to decimals. */
  public static final SqlOperator REMAINDER =
      new SqlBinaryOperator(
          "%",
          SqlKind.MOD,
          60,
          true,
          ReturnTypes.LEAST_RESTRICTIVE.andThen(SqlTypeTransforms.TO_NULLABLE),
          InferTypes.FIRST_KNOWN,
          OperandTypes.NUMERIC_NUMERIC) {
        @Override
        public RelDataType deriveType(
            SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
          return typeWithoutLookup(validator, scope, call);
        }
      };

  /** Everything that SQL may call. */
  public static final SqlOperatorTable TABLE =
      SqlOperatorTables.chain(
          SqlOperatorTables.of(SKY_DISTANCE, DISTANCE, EARTH_DISTANCE, PARSE_RA, PARSE_DEC),
          SqlOperatorTables.of(OwnFunctions.added()),
          SqlOperatorTables.of(AggregateFunctions.ADDED),
          CalciteLibrary.operatorTable());

  private SkewerOperators() {}

  /**
   * The type of a call whose operator is in no table. Calcite would look it up by name, and find
   * its own.
   */
  public static RelDataType typeWithoutLookup(
      SqlValidator validator, SqlValidatorScope scope, SqlCall call) {
    call.getOperandList().forEach(operand -> validator.deriveType(scope, operand));
    return call.getOperator().validateOperands(validator, scope, call);
  }

  private static SqlFunction angle(String name) {
    return OwnFunction.of(name, ReturnTypes.DOUBLE_NULLABLE, SqlTypeFamily.CHARACTER);
  }

  private static SqlFunction distance(String name) {
    return OwnFunction.of(
        name,
        ReturnTypes.DOUBLE_NULLABLE,
        Collections.nCopies(4, SqlTypeFamily.NUMERIC).toArray(SqlTypeFamily[]::new));
  }
}
