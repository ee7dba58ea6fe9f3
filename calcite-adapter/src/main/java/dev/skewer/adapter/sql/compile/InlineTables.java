package dev.skewer.adapter.sql.compile;

import dev.skewer.adapter.sql.compile.table.Series;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.TableFile;
import dev.skewer.optimizer.rel.BatchTable;

/** Opens the files and series that a query names in FROM. */
final class InlineTables {
  private InlineTables() {}

  static BatchTable open(Syntax.InlineTable table, Constants constants, FileScope files) {
    if (table.kind() == Syntax.InlineKind.SERIES) {
      return Positions.blaming(table.name(), () -> Series.of(table.arguments(), constants));
    }
    Options options = constants.options(table.options());
    TableFile file = TableFile.open(constants.text(table.arguments().get(0)), options, files);
    return new BatchTable.NamedFiles(file, file.fields(), options.all());
  }
}
