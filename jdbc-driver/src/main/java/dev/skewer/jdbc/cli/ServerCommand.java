package dev.skewer.jdbc.cli;

import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.jdbc.driver.JdbcUrl;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.node.runtime.Log;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** {@code skewer server}. */
@CommandLine.Command(
    name = "server",
    description = "Serves a database over Avatica and Arrow Flight SQL, with a web console.")
final class ServerCommand extends Subcommand {
  @CommandLine.Mixin private final TargetOptions target = new TargetOptions();

  @CommandLine.Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "For JDBC and the console (default: ${DEFAULT-VALUE}).")
  private String listen = "127.0.0.1:8765";

  @CommandLine.Option(
      names = "--flight-sql",
      paramLabel = "HOST:PORT",
      description = "For ADBC (default: ${DEFAULT-VALUE}).")
  private String flightSql = "127.0.0.1:8766";

  @CommandLine.Option(
      names = "--allow",
      paramLabel = "DIR",
      description = "A folder whose files clients may reach (default: none).")
  private final List<Path> allowed = new ArrayList<>();

  @CommandLine.Option(
      names = "--users",
      paramLabel = "FILE",
      description = "The file that 'skewer user' writes; required beyond loopback.")
  private @Nullable Path users;

  @CommandLine.Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      description = "The certificate chain, as PEM.")
  private @Nullable Path certificate;

  @CommandLine.Option(
      names = "--tls-key",
      paramLabel = "FILE",
      description = "Its private key, as PKCS #8 PEM.")
  private @Nullable Path key;

  @CommandLine.Option(
      names = "--quiet",
      description = "Log only warnings and errors, and not each statement.")
  private boolean quiet;

  @Override
  public Integer call() throws SQLException, InterruptedException {
    ConsoleLog.start(err(), quiet);
    SkewerServer.Builder builder =
        SkewerServer.builder()
            .database(JdbcUrl.of(argument(target::target)))
            .listen(argument(() -> Target.address(listen)).endpoint())
            .flightSql(argument(() -> Target.address(flightSql)).endpoint())
            .onFault(fault -> Log.fault("internal error", fault));
    allowed.forEach(builder::allow);
    if (users != null) {
      builder.users(users);
    }
    if (certificate != null && key != null) {
      builder.tls(certificate, key);
    } else if (certificate != null || key != null) {
      throw wrongUsage("--tls-cert and --tls-key go together");
    }
    SkewerServer server = builder.start();
    ConsoleLog.onSignal(err(), server::close);
    err().println("JDBC is listening on " + server.jdbcUrl());
    err().println("Flight SQL is listening on " + server.flightSqlUrl());
    err().println("The console is at " + server.httpUrl());
    if (users != null && key == null) {
      err().println("Without --tls-cert and --tls-key, passwords and data travel unencrypted.");
    }
    err().flush();
    server.awaitClose();
    return 0;
  }
}
