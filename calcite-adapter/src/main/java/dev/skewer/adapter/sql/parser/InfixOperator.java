package dev.skewer.adapter.sql.parser;

import dev.skewer.optimizer.function.OwnFunctions;
import org.apache.calcite.sql.SqlBinaryOperator;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;

/**
 * An operator that has another meaning or precedence in PostgreSQL than in Calcite. It is replaced
 * by its function before validation.
 */
public final class InfixOperator extends SqlBinaryOperator {
  /** Below addition, and above comparisons. */
  private static final int LOOSE = 36;

  static final InfixOperator POWER = new InfixOperator("^", 70, OwnFunctions.get("POWER"));
  static final InfixOperator CONCAT = new InfixOperator("||", LOOSE, SqlStdOperatorTable.CONCAT);
  static final InfixOperator AND = new InfixOperator("&", LOOSE, OwnFunctions.get("BITAND"));
  static final InfixOperator OR = new InfixOperator("|", LOOSE, OwnFunctions.get("BITOR"));
  static final InfixOperator LEFT_SHIFT =
      new InfixOperator("<<", LOOSE, OwnFunctions.get("LEFTSHIFT"));
  static final InfixOperator RIGHT_SHIFT =
      new InfixOperator(">>", LOOSE, OwnFunctions.get("RIGHTSHIFT"));

  private final SqlOperator function;

  private InfixOperator(String symbol, int precedence, SqlOperator function) {
    super(symbol, SqlKind.OTHER, precedence, true, null, null, null);
    this.function = function;
  }

  public SqlOperator function() {
    return function;
  }
}
