package dev.skewer.adapter.sql.compile.table;

import com.google.common.base.Splitter;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.data.column.Values;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** A table whose rows the coordinator lists when it is read. */
final class ListedTable {
  private static final double TYPICAL_ROWS = 100;

  private ListedTable() {}

  /** {@code columns} are written as in CREATE TABLE. */
  static BatchTable of(String title, String columns, Supplier<Stream<List<?>>> rows) {
    List<Field> fields = new ArrayList<>();
    for (String column : Splitter.on(", ").split(columns)) {
      List<String> words = Splitter.on(' ').splitToList(column);
      fields.add(
          new Field(words.get(0), ColumnType.of(ColumnType.Kind.valueOf(words.get(1))), true));
    }
    return new BatchTable.Streamed(
        title,
        fields,
        TYPICAL_ROWS,
        wanted -> {
          Batch all = Values.batch(Field.types(fields), rows.get().toList());
          return BatchStream.of(List.of(new Batch(all.size(), all.columns(wanted))));
        });
  }
}
