package dev.skewer.adapter.sql.compile;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.skewer.adapter.sql.compile.table.Series;
import dev.skewer.adapter.sql.parser.Clauses;
import dev.skewer.adapter.sql.parser.Positions;
import dev.skewer.adapter.sql.parser.Syntax;
import dev.skewer.node.data.column.Field;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.file.Options;
import dev.skewer.node.file.TableFile;
import dev.skewer.optimizer.rel.BatchTable;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlNode;

/**
 * The files and series that a statement names in FROM.
 *
 * <p>Some columns of a file, such as {@code filename}, are hidden. They must not make ambiguous a
 * name that has another meaning, so a query gets them only after it has failed without them.
 */
final class InlineTables {
  private final Queue<Syntax.InlineTable> unopened;
  private final Tables tables;
  private final Map<SqlIdentifier, BatchTable.NamedFiles> hiding = new LinkedHashMap<>();
  private boolean revealed;

  InlineTables(List<Syntax.InlineTable> named, Tables tables) {
    this.unopened = new ArrayDeque<>(named);
    this.tables = tables;
  }

  /** Opens those that are not open yet. */
  void open(Constants constants, FileScope scope) {
    while (!unopened.isEmpty()) {
      Syntax.InlineTable table = unopened.remove();
      if (table.kind() == Syntax.InlineKind.SERIES) {
        add(
            table.name(),
            Positions.blaming(table.name(), () -> Series.of(table.arguments(), constants)));
      } else {
        Options options = constants.options(table.options());
        TableFile file = TableFile.open(constants.text(table.arguments().get(0)), options, scope);
        BatchTable.NamedFiles shown =
            new BatchTable.NamedFiles(file, file.shownFields(), options.all());
        hiding.put(table.name(), shown);
        add(table.name(), shown);
      }
    }
  }

  private void add(SqlIdentifier name, BatchTable table) {
    tables.add(name.names.get(0), Map.of(name.names.get(1), table));
  }

  /** The tables with a hidden column that the query may mean. */
  List<SqlIdentifier> mayHideFrom(SqlNode query) {
    return hiding.keySet().stream()
        .filter(name -> mentionsHidden(query, requireNonNull(hiding.get(name)).file()))
        .toList();
  }

  private static boolean mentionsHidden(SqlNode query, TableFile file) {
    List<String> hidden =
        file.columnNames().subList(file.shownColumns(), file.columnNames().size());
    return Clauses.contains(
        query,
        node ->
            node instanceof SqlIdentifier name
                && Field.indexOf(hidden, Iterables.getLast(name.names)) >= 0);
  }

  void reveal(SqlIdentifier name) {
    BatchTable.NamedFiles shown = hiding.remove(name);
    if (shown != null) {
      add(name, new BatchTable.NamedFiles(shown.file(), shown.file().fields(), shown.options()));
      revealed = true;
    }
  }

  /** Whether some table now has columns that a star must leave out. */
  boolean haveRevealed() {
    return revealed;
  }
}
