package dev.skewer.adapter.catalog;

import dev.skewer.node.data.array.ExternalFiles;
import dev.skewer.node.data.column.Field;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A named query.
 *
 * @param definition the CREATE VIEW statement, which is compiled anew wherever the view is used
 * @param fields its columns when it was created
 * @param files instead of a definition, if the name stands for an external array
 */
public record View(
    String name, String definition, List<Field> fields, @Nullable ExternalFiles files) {
  public View(String name, String definition, List<Field> fields) {
    this(name, definition, fields, null);
  }

  public String title() {
    return (files == null ? "view " : "external array ") + name;
  }

  public BatchTable table() {
    return files == null
        ? new BatchTable.View(name, definition, fields)
        : new BatchTable.External(title(), fields, files);
  }
}
