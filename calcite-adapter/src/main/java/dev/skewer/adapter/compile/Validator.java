package dev.skewer.adapter.compile;

import dev.skewer.adapter.parser.Dialect;
import dev.skewer.optimizer.function.SkewerOperators;
import org.apache.calcite.config.NullCollation;
import org.apache.calcite.prepare.CalciteCatalogReader;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFactory;
import org.apache.calcite.sql.SqlBasicCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorImpl;
import org.apache.calcite.sql.validate.SqlValidatorScope;

/** Calcite's validator, with PostgreSQL's arithmetic on dates. */
final class Validator extends SqlValidatorImpl {
  private static final SqlValidator.Config CONFIG =
      SqlValidator.Config.DEFAULT
          .withConformance(Dialect.CONFORMANCE)
          .withIdentifierExpansion(true)
          .withDefaultNullCollation(NullCollation.HIGH);

  Validator(CalciteCatalogReader tables, RelDataTypeFactory types) {
    super(SkewerOperators.TABLE, tables, types, CONFIG);
  }

  @Override
  public RelDataType deriveType(SqlValidatorScope scope, SqlNode node) {
    if (node instanceof SqlBasicCall call
        && call.operandCount() == 2
        && getValidatedNodeTypeIfKnown(call) == null
        && (call.getOperator().equals(SqlStdOperatorTable.PLUS)
            || call.getOperator().equals(SqlStdOperatorTable.MINUS))
        && DateOperators.resultType(
                call.getKind(),
                deriveType(scope, call.operand(0)),
                deriveType(scope, call.operand(1)),
                typeFactory)
            != null) {
      call.setOperator(call.getKind() == SqlKind.PLUS ? DateOperators.PLUS : DateOperators.MINUS);
    }
    return super.deriveType(scope, node);
  }
}
