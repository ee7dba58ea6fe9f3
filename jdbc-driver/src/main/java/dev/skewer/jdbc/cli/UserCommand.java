package dev.skewer.jdbc.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import dev.skewer.adapter.sql.session.Role;
import dev.skewer.jdbc.server.access.User;
import dev.skewer.jdbc.server.access.Users;
import java.io.BufferedReader;
import java.io.Console;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import picocli.CommandLine;

/** {@code skewer user}. */
@CommandLine.Command(
    name = "user",
    description =
        "Adds a server's user, or changes one. The password is asked for, or read from standard input.")
final class UserCommand extends Subcommand {
  @CommandLine.Parameters(paramLabel = "NAME", description = "The user's name.")
  private String name = "";

  @CommandLine.Option(
      names = "--users",
      required = true,
      paramLabel = "FILE",
      description = "The file of users, which is made if it is missing.")
  private Path file = Path.of("");

  @CommandLine.Option(
      names = "--role",
      paramLabel = "read-only|writer|admin",
      description = "What the user may do (default: read-only).")
  private String role = Role.READ_ONLY.toString();

  @Override
  public Integer call() throws IOException {
    User user = new User(name, argument(() -> Role.parse(role)));
    Users.save(file, user, password(name));
    err()
        .println("Saved " + name + " as " + role + "; a running server needs a restart to see it.");
    return 0;
  }

  @SuppressWarnings("SystemConsoleNull")
  static String password(String user) throws IOException {
    Console console = System.console();
    if (console == null) {
      return Strings.nullToEmpty(
          new BufferedReader(new InputStreamReader(System.in, UTF_8)).readLine());
    }
    char[] typed = console.readPassword("Password for %s: ", user);
    return typed == null ? "" : new String(typed);
  }
}
