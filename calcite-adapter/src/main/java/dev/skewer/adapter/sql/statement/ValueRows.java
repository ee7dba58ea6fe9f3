package dev.skewer.adapter.sql.statement;

import dev.skewer.adapter.exec.stage.CoordinatorRows;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.adapter.sql.compile.QueryCompiler;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.BatchBuilder;
import dev.skewer.node.data.column.Casts;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import dev.skewer.node.runtime.QueryContext;
import java.util.List;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;

/**
 * The rows of {@code INSERT ... VALUES}, for any number of sets of parameters. Each value is cast
 * straight to its column's type; as a query, the rows would first need a common one.
 */
public final class ValueRows {
  private ValueRows() {}

  /** Whether the statement lists its rows, with no subquery among them. */
  public static boolean areGivenBy(Syntax.Insert insert) {
    return insert.source().getKind() == SqlKind.VALUES
        && !SqlUtil.containsCall(insert.source(), call -> call.getKind() == SqlKind.SELECT);
  }

  /** Refuses DEFAULT, for a target whose defaults may be other than NULL. */
  static void refuseDefault(Syntax.Insert insert, String advice) {
    if (SqlUtil.containsCall(
        insert.source(),
        call ->
            call.getKind() == SqlKind.DEFAULT
                || (call.getKind() == SqlKind.ROW && call.operandCount() == 0))) {
      throw Positions.error(
          insert.source(), SqlState.NOT_SUPPORTED, "DEFAULT is not supported here; " + advice);
    }
  }

  static RowSource of(
      Syntax.Insert insert,
      List<Field> fields,
      List<? extends List<?>> parameters,
      QueryCompiler compiler,
      Defaults defaults,
      QueryContext statement) {
    BatchBuilder rows = new BatchBuilder(Field.types(fields), parameters.size());
    for (List<?> values : parameters) {
      statement.check();
      compiler.rebind(values);
      ((SqlCall) insert.source())
          .getOperandList()
          .forEach(row -> add((SqlCall) row, fields, defaults, rows));
    }
    return CoordinatorRows.of(
        List.of(rows.build()), fields.stream().map(field -> field.type().unlimited()).toList());
  }

  /** A row without values is that of DEFAULT VALUES. */
  private static void add(SqlCall row, List<Field> fields, Defaults defaults, BatchBuilder rows) {
    if (row.operandCount() > 0) {
      Targets.checkWidth(row, row.operandCount(), fields.size());
    }
    for (int i = 0; i < fields.size(); i++) {
      SqlNode cell =
          row.operandCount() == 0
              ? SqlStdOperatorTable.DEFAULT.createCall(row.getParserPosition())
              : row.operand(i);
      Field field = fields.get(i);
      Object value =
          defaults
              .constants()
              .value(cell.getKind() == SqlKind.DEFAULT ? defaults.written(field) : cell);
      try {
        Values.add(
            rows.column(i), field.type(), value == null ? null : Casts.cast(value, field.type()));
      } catch (SkewerException e) {
        throw e.at(Positions.of(cell.getParserPosition()) + ": column " + field.name());
      }
    }
    rows.endRow();
  }
}
