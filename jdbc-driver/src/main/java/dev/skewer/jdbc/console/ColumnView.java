package dev.skewer.jdbc.console;

import dev.skewer.node.data.column.Field;
import java.util.List;

/** A column as the page shows it. */
public record ColumnView(String name, String type, boolean numeric, boolean nullable) {
  static List<ColumnView> of(List<Field> fields) {
    return fields.stream()
        .map(
            field ->
                new ColumnView(
                    field.name(),
                    field.type().toString(),
                    field.type().isNumber(),
                    field.nullable()))
        .toList();
  }
}
