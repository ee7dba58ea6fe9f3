package dev.skewer.optimizer.function;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.data.shape.GreatCircle;
import dev.skewer.node.operator.expr.CalciteLibrary;
import dev.skewer.node.operator.expr.Logic;
import dev.skewer.node.operator.expr.Sexagesimal;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import org.apache.calcite.linq4j.function.Strict;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.schema.impl.ScalarFunctionImpl;
import org.apache.calcite.sql.SqlBinaryOperator;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlFunction;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.type.InferTypes;
import org.apache.calcite.sql.type.OperandTypes;
import org.apache.calcite.sql.type.ReturnTypes;
import org.apache.calcite.sql.type.SqlTypeFamily;
import org.apache.calcite.sql.type.SqlTypeName;
import org.apache.calcite.sql.type.SqlTypeTransforms;
import org.apache.calcite.sql.util.SqlOperatorTables;
import org.apache.calcite.sql.validate.SqlUserDefinedFunction;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorScope;

/** The functions that Skewer adds to Calcite's. */
public final class SkewerOperators {
  public static final SqlFunction SKY_DISTANCE = distance("SKY_DISTANCE", "skyDistance");

  /** ADQL's name for {@link #SKY_DISTANCE}. */
  public static final SqlFunction DISTANCE = distance("DISTANCE", "skyDistance");

  public static final SqlFunction EARTH_DISTANCE = distance("EARTH_DISTANCE", "earthDistance");

  public static final SqlFunction PARSE_RA = angle("PARSE_RA", "parseRa");
  public static final SqlFunction PARSE_DEC = angle("PARSE_DEC", "parseDec");

  /** {@link Logic#atMostOne}, which only plans call. */
  public static final SqlFunction AT_MOST_ONE =
      new SqlUserDefinedFunction(
          new SqlIdentifier("AT_MOST_ONE", SqlParserPos.ZERO),
          SqlKind.OTHER_FUNCTION,
          ReturnTypes.BOOLEAN,
          null,
          null,
          requireNonNull(ScalarFunctionImpl.create(SkewerOperators.class, "atMostOne")));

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

  /** Called from the code that Calcite generates on the coordinator. */
  @Strict
  public static double skyDistance(double lon1, double lat1, double lon2, double lat2) {
    GreatCircle.checkLatitude(lat1);
    GreatCircle.checkLatitude(lat2);
    return GreatCircle.degrees(lon1, lat1, lon2, lat2);
  }

  /** Called from the code that Calcite generates on the coordinator. */
  @Strict
  public static double earthDistance(double lon1, double lat1, double lon2, double lat2) {
    return skyDistance(lon1, lat1, lon2, lat2) * GreatCircle.METRES_PER_DEGREE;
  }

  /** Called from the code that Calcite generates on the coordinator. */
  @Strict
  public static double parseRa(String text) {
    return Sexagesimal.rightAscension(text);
  }

  /** Called from the code that Calcite generates on the coordinator. */
  @Strict
  public static double parseDec(String text) {
    return Sexagesimal.declination(text);
  }

  /** Called from the code that Calcite generates on the coordinator. */
  public static boolean atMostOne(long rows) {
    return Logic.atMostOne(rows);
  }

  private static SqlFunction angle(String name, String method) {
    return new SqlUserDefinedFunction(
        new SqlIdentifier(name, SqlParserPos.ZERO),
        SqlKind.OTHER_FUNCTION,
        ReturnTypes.DOUBLE_NULLABLE,
        InferTypes.VARCHAR_1024,
        OperandTypes.operandMetadata(
            List.of(SqlTypeFamily.CHARACTER),
            factory -> List.of(factory.createSqlType(SqlTypeName.VARCHAR)),
            index -> "text",
            index -> false),
        requireNonNull(ScalarFunctionImpl.create(SkewerOperators.class, method)));
  }

  private static SqlFunction distance(String name, String method) {
    List<SqlTypeFamily> families = Collections.nCopies(4, SqlTypeFamily.NUMERIC);
    Function<RelDataTypeFactory, List<RelDataType>> types =
        factory -> Collections.nCopies(4, factory.createSqlType(SqlTypeName.DOUBLE));
    return new SqlUserDefinedFunction(
        new SqlIdentifier(name, SqlParserPos.ZERO),
        SqlKind.OTHER_FUNCTION,
        ReturnTypes.DOUBLE_NULLABLE,
        (call, returnType, operandTypes) ->
            Arrays.fill(
                operandTypes,
                call.getTypeFactory()
                    .createTypeWithNullability(
                        call.getTypeFactory().createSqlType(SqlTypeName.DOUBLE), true)),
        OperandTypes.operandMetadata(
            families, types, List.of("lon1", "lat1", "lon2", "lat2")::get, index -> false),
        requireNonNull(ScalarFunctionImpl.create(SkewerOperators.class, method)));
  }
}
