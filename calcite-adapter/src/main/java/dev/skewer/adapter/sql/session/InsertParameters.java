package dev.skewer.adapter.sql.session;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.catalog.Snapshot;
import dev.skewer.adapter.catalog.StoredArray;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;

/** Gives each parameter in {@code INSERT ... VALUES (?, ?)} the type of the column it fills. */
final class InsertParameters {
  private InsertParameters() {}

  static Map<Integer, ColumnType> types(Syntax.Insert insert, Snapshot snapshot) {
    StoredArray array = snapshot.find(insert.name().names);
    if (array == null || insert.source().getKind() != SqlKind.VALUES) {
      return Map.of();
    }
    List<Field> fields = array.schema().fields();
    List<String> names = Field.names(fields);
    List<String> filled =
        insert.columns().isEmpty()
            ? names
            : insert.columns().stream().map(name -> Iterables.getLast(name.names)).toList();
    Map<Integer, ColumnType> types = new HashMap<>();
    for (SqlNode row : ((SqlCall) insert.source()).getOperandList()) {
      List<SqlNode> values = row instanceof SqlCall call ? call.getOperandList() : List.of();
      for (int i = 0; i < Math.min(values.size(), filled.size()); i++) {
        int column = Field.indexOf(names, filled.get(i));
        if (column >= 0 && values.get(i) instanceof SqlDynamicParam mark) {
          types.put(mark.getIndex(), fields.get(column).type());
        }
      }
    }
    return types;
  }
}
