package dev.skewer.adapter.attached.shuffle;

import dev.skewer.adapter.attached.connector.EngineConnection;
import dev.skewer.adapter.attached.connector.EngineTable;
import dev.skewer.adapter.attached.connector.Language;
import dev.skewer.adapter.attached.pushdown.Select;
import dev.skewer.adapter.exec.runner.StageRunner;
import dev.skewer.adapter.exec.stage.RowSource;
import dev.skewer.node.data.column.BatchStream;
import dev.skewer.node.data.column.ColumnType;
import dev.skewer.node.data.column.Field;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The columns of an engine's table that a statement fills, in a transaction that is still open.
 *
 * @param table its name in the engine's SQL
 */
public record EngineDestination(
    EngineConnection link, String table, List<EngineTable.Attribute> columns) {
  /** Whether the engine would store a query's values of these types just as Skewer would. */
  boolean takesAsTheyAre(List<ColumnType> types) {
    return IntStream.range(0, types.size())
        .allMatch(
            i ->
                columns.get(i).fit() == EngineTable.Fit.SAME
                    && columns.get(i).field().type().sameBitsAs(types.get(i)));
  }

  /** Has the engine itself fill the table. */
  long insert(Select query) {
    return link.execute("INSERT INTO " + target() + " " + query.sql());
  }

  /** Sends the rows from Skewer, and returns their number. */
  public long runCopy(StageRunner runner, RowSource rows) {
    List<ColumnType> types =
        columns.stream().map(column -> column.field().type().unlimited()).toList();
    List<Field> fields =
        IntStream.range(0, types.size())
            .mapToObj(i -> new Field(columns.get(i).field().name(), types.get(i), true))
            .toList();
    BatchStream batches = runner.context().checking(runner.runAndGather(rows.cast(types)));
    return columns.stream().allMatch(EngineTable.Attribute::loadsInBulk)
        ? link.write(target(), fields, batches)
        : link.insert(target(), fields, batches);
  }

  private String target() {
    Language language = link.engine().language();
    return table
        + columns.stream()
            .map(column -> language.quoted(column.field().ownName()))
            .collect(Collectors.joining(", ", " (", ")"));
  }
}
