package dev.skewer.jdbc.cli;

import dev.skewer.jdbc.driver.JdbcUrl;
import dev.skewer.node.file.ColumnNames;
import dev.skewer.node.file.FileScope;
import dev.skewer.node.runtime.MemoryBudget;
import dev.skewer.node.runtime.QueryContext;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;

/** A command that writes one SQL statement, from two inputs to a file, and runs it. */
abstract class JobCommand extends Subcommand {
  @CommandLine.Option(
      names = {"-o", "--output"},
      paramLabel = "OUT",
      required = true,
      description = "The file to write. Its extension picks the format.")
  private String output = "";

  @CommandLine.Option(
      names = "--show-sql",
      description = "Print the statement instead of running it.")
  private boolean showsSql;

  @CommandLine.Mixin private final TargetOptions target = new TargetOptions();

  /** Looks at the inputs, says which of their columns it takes, and gives the query. */
  abstract String query(JobInput.Opener inputs) throws SQLException;

  /** Has the statement run, and says what came of it. */
  abstract void run(StatementRunner runner, String copy) throws SQLException, IOException;

  final String output() {
    return output;
  }

  @Override
  public final Integer call() throws SQLException, IOException {
    try (Connection connection = DriverManager.getConnection(JdbcUrl.of(argument(target::target)));
        Statement statement = connection.createStatement();
        QueryContext look =
            QueryContext.onCoordinator(new MemoryBudget(Runtime.getRuntime().maxMemory() / 4))) {
      String query = query(new JobInput.Opener(statement, new FileScope(path -> {}, look), output));
      err().flush();
      String copy = "COPY (\n" + query.indent(2) + ") TO " + JobInput.literal(output);
      if (showsSql) {
        out().println(copy + ";");
      } else {
        run(new StatementRunner(statement, out(), err()), copy);
      }
    }
    return 0;
  }

  /** Names for added columns, which get a number where an earlier column has theirs. */
  static List<String> namesAfter(List<String> earlier, List<String> added) {
    return ColumnNames.distinct(Stream.concat(earlier.stream(), added.stream()).toList())
        .subList(earlier.size(), earlier.size() + added.size());
  }

  /** An item of a select list. */
  static String item(String alias, String column, String name) {
    return alias
        + "."
        + JobInput.name(column)
        + (name.equals(column) ? "" : " AS " + JobInput.name(name));
  }
}
