package dev.skewer.jdbc.console;

import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import java.util.ArrayList;
import java.util.List;

/** A column as the page shows it. */
public record ColumnView(String name, String type, boolean numeric, boolean nullable) {
  static List<ColumnView> of(List<Field> fields) {
    List<ColumnView> views = new ArrayList<>();
    for (Field field : fields) {
      ColumnType type = field.type();
      views.add(new ColumnView(field.name(), type.toString(), type.isNumber(), field.nullable()));
    }
    return views;
  }
}
