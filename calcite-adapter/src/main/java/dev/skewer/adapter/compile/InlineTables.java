package dev.skewer.adapter.compile;

import dev.skewer.adapter.parser.Positions;
import dev.skewer.adapter.parser.Syntax;
import dev.skewer.node.column.Field;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.TableFile;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.List;

/** Opens the files and series that a query names in FROM. */
final class InlineTables {
  private InlineTables() {}

  static BatchTable open(Syntax.InlineTable table, Constants constants, FileScope files) {
    if (table.kind() == Syntax.InlineKind.SERIES) {
      return Positions.blaming(table.name(), () -> Series.of(table.arguments(), constants));
    }
    TableFile file =
        TableFile.open(
            constants.text(table.arguments().get(0)), constants.options(table.options()), files);
    List<Field> fields = file.fields();
    return new BatchTable.Streamed(
        "'" + file.name() + "'",
        fields,
        file.estimatedRows(),
        (columns, ranges) ->
            file.read(
                columns,
                columns.stream().map(column -> fields.get(column).type()).toList(),
                ranges),
        file.dimensions());
  }
}
