package dev.skewer.jdbc.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.base.Strings;
import dev.skewer.adapter.sql.parser.Script;
import dev.skewer.jdbc.driver.JdbcUrl;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.error.SqlState;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** {@code skewer sql}. */
@CommandLine.Command(
    name = "sql",
    description = "Runs statements in order; with neither -e nor -f, opens sqlline.")
final class SqlCommand extends Subcommand {
  /** One -e or -f, so that they keep their order. */
  static final class Input {
    @CommandLine.Option(
        names = {"-e", "--execute"},
        paramLabel = "SQL",
        description = "Statements, separated by semicolons.")
    @Nullable String sql;

    @CommandLine.Option(
        names = {"-f", "--file"},
        paramLabel = "FILE",
        description = "A file of statements; - is standard input.")
    @Nullable Path file;
  }

  @CommandLine.Mixin private final TargetOptions target = new TargetOptions();

  @CommandLine.Option(
      names = "--url",
      paramLabel = "JDBC_URL",
      description = "Connect to this instead.")
  private @Nullable String url;

  @CommandLine.Option(
      names = "--user",
      paramLabel = "NAME",
      description = "The user on a server. The password is in SKEWER_PASSWORD, or is asked for.")
  private String user = "";

  @CommandLine.ArgGroup(multiplicity = "0..*")
  private final List<Input> inputs = new ArrayList<>();

  @CommandLine.Option(
      names = "--format",
      paramLabel = "table|csv|json|arrow",
      description = "How to print results (default: table).")
  private ResultFormat format = ResultFormat.TABLE;

  @CommandLine.Option(
      names = "--timing",
      description = "Print each statement's time to standard error.")
  private boolean timing;

  // On Java 22 to 24 there is always a console; piped statements then go to sqlline.
  @Override
  @SuppressWarnings("SystemConsoleNull")
  public Integer call() throws SQLException, IOException {
    if (url != null && target.isGiven()) {
      throw wrongUsage("--url cannot be combined with --db, --nodes, --node or --memory");
    }
    String address = url != null ? url : JdbcUrl.of(argument(target::target));
    String password = Strings.nullToEmpty(System.getenv("SKEWER_PASSWORD"));
    if (!user.isEmpty() && password.isEmpty() && System.console() != null) {
      password = UserCommand.password(user);
    }
    if (format == ResultFormat.ARROW && System.console() != null) {
      throw wrongUsage("--format arrow writes binary data; send it to a pipe or a file");
    }
    if (inputs.isEmpty() && System.console() != null) {
      return Shell.open(address, user, password, format);
    }
    // Every file is read first, so that a wrong name stops the run before it changes anything.
    List<String> scripts =
        inputs.isEmpty()
            ? List.of(read(Path.of("-")))
            : inputs.stream()
                .map(input -> input.file == null ? requireNonNull(input.sql) : read(input.file))
                .toList();
    try (Connection connection = DriverManager.getConnection(address, user, password);
        Statement statement = connection.createStatement()) {
      for (int i = 0; i < scripts.size(); i++) {
        Path file = inputs.isEmpty() ? null : inputs.get(i).file;
        for (Script.Part part : Script.split(scripts.get(i))) {
          run(new StatementRunner(statement, out(), err()), part, file);
        }
      }
    }
    return 0;
  }

  private void run(StatementRunner runner, Script.Part part, @Nullable Path file)
      throws SQLException, IOException {
    long start = System.nanoTime();
    try {
      runner.run(part.positioned(), format);
    } catch (SQLException e) {
      String message = String.valueOf(e.getMessage());
      throw file == null
          ? e
          : new SQLException(
              file
                  + ", "
                  + (message.startsWith("line ") ? "" : "line " + part.line() + ": ")
                  + message,
              e.getSQLState(),
              e);
    }
    if (timing) {
      err()
          .printf(Locale.ROOT, "Time: %.1f ms%n", (double) (System.nanoTime() - start) / 1e6)
          .flush();
    }
  }

  private static String read(Path file) {
    try {
      byte[] bytes =
          file.toString().equals("-") ? System.in.readAllBytes() : Files.readAllBytes(file);
      boolean utf16 = bytes.length > 1 && (bytes[0] & 0xfe) == 0xfe && (bytes[1] & 0xfe) == 0xfe;
      return (utf16 ? StandardCharsets.UTF_16 : UTF_8)
          .newDecoder()
          .decode(ByteBuffer.wrap(bytes))
          .toString();
    } catch (CharacterCodingException e) {
      throw new SkewerException(SqlState.BAD_FILE, file + " is not UTF-8 text", e);
    } catch (IOException e) {
      throw SkewerException.io("read " + file, e);
    }
  }
}
