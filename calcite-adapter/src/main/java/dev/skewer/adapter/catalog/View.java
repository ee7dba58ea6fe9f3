package dev.skewer.adapter.catalog;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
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
 * @param path the search path when it was created, which its definition keeps. Older catalogs
 *     stored none.
 */
public record View(
    String name,
    String definition,
    List<Field> fields,
    @Nullable ExternalFiles files,
    @JsonSetter(nulls = Nulls.AS_EMPTY) List<String> path) {

  public String title() {
    return (files == null ? "view " : "external array ") + name;
  }

  public BatchTable table() {
    return files == null
        ? new BatchTable.View(name, definition, fields, path)
        : new BatchTable.External(title(), fields, files);
  }
}
