package dev.skewer.jdbc.console;

import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.ValueText;
import dev.skewer.node.data.column.Values;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Rows with every value as text, or null. */
public record TextRows(List<ColumnView> columns, List<List<@Nullable String>> rows) {
  static List<@Nullable String> row(Batch batch, List<Field> fields, int row) {
    List<@Nullable String> texts = new ArrayList<>();
    for (int column = 0; column < fields.size(); column++) {
      Object value = Values.get(batch.column(column), fields.get(column).type(), row);
      texts.add(value == null ? null : ValueText.format(value));
    }
    return texts;
  }
}
