package dev.skewer.jdbc.console;

import dev.skewer.adapter.attached.pushdown.AttachedSchemas;
import dev.skewer.adapter.sql.compile.table.SystemTables;
import dev.skewer.adapter.sql.session.Session;
import dev.skewer.node.data.array.Dimension;
import dev.skewer.node.data.array.Piece;
import dev.skewer.node.data.column.Batch;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.error.SqlState;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What the page reads without running a statement, so that looking leaves no trace in {@code
 * sys.queries}.
 */
public final class Overview {
  /** A table or array. {@code cells} is null for one that is not stored. */
  public record Entry(
      String schema,
      String name,
      List<ColumnView> columns,
      List<Axis> dimensions,
      @Nullable String cells) {}

  /** A dimension, and how CREATE ARRAY would declare it. */
  public record Axis(String name, String declaration) {}

  private final Session session;

  public Overview(Session session) {
    this.session = session;
  }

  public List<Entry> entries() {
    List<Entry> entries = new ArrayList<>();
    session
        .tables(AttachedSchemas.Wanted.ALL)
        .forEach(
            (schema, members) ->
                new TreeMap<>(members)
                    .forEach((name, table) -> entries.add(entry(schema, name, table))));
    return entries;
  }

  private static Entry entry(String schema, String name, BatchTable table) {
    List<ColumnView> columns = ColumnView.of(table.fields());
    if (!(table instanceof BatchTable.Stored stored)) {
      return new Entry(schema, name, columns, List.of(), null);
    }
    List<Axis> dimensions = new ArrayList<>();
    for (Dimension dimension : stored.schema().dimensions()) {
      Field field = stored.fields().get(dimension.column());
      dimensions.add(new Axis(field.name(), dimension.describe(field.type())));
    }
    return new Entry(
        schema, name, columns, dimensions, Long.toString(Piece.cellsIn(stored.pieces())));
  }

  /** The chunks of an array along dimensions {@code x} and {@code y}, of which -1 is none. */
  public ChunkMap chunks(String schema, String name, int x, int y) {
    if (!(find(schema, name) instanceof BatchTable.Stored stored)) {
      throw SqlState.BAD_ARGUMENT.error("%s is not stored in chunks", name);
    }
    return ChunkMap.of(stored.schema(), stored.pieces(), x, y);
  }

  /** The rows of a system table: all, or those with {@code key} in the first column. */
  public TextRows system(String name, @Nullable String key) {
    BatchTable.Streamed table = (BatchTable.Streamed) find(SystemTables.SCHEMA, name);
    List<Field> fields = table.fields();
    List<List<@Nullable String>> rows = new ArrayList<>();
    BatchStream listed = table.reader().apply(Batch.columnRange(0, fields.size()));
    listed.drain(
        batch -> {
          for (int row = 0; row < batch.size(); row++) {
            if (key == null || key.equals(TextRows.row(batch, fields.subList(0, 1), row).get(0))) {
              rows.add(TextRows.row(batch, fields, row));
            }
          }
        });
    return new TextRows(ColumnView.of(fields), rows);
  }

  private BatchTable find(String schema, String name) {
    BatchTable table = session.ownTables().getOrDefault(schema, Map.of()).get(name);
    if (table == null) {
      throw SqlState.UNKNOWN_TABLE.error("there is no array or table %s", name);
    }
    return table;
  }
}
