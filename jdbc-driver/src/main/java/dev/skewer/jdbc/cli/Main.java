package dev.skewer.jdbc.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import dev.skewer.adapter.sql.compile.WarmUp;
import dev.skewer.jdbc.wire.Product;
import dev.skewer.node.error.SkewerException;
import dev.skewer.node.rpc.SocketThreads;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.logging.LogManager;
import picocli.CommandLine;

/**
 * The {@code skewer} command. It exits with 1 if the work fails and with 2 if the usage is wrong.
 */
@CommandLine.Command(
    name = "skewer",
    description = "A SQL engine for joining large, unevenly filled scientific arrays.",
    mixinStandardHelpOptions = true,
    version = Product.NAME + " " + Product.VERSION,
    scope = CommandLine.ScopeType.INHERIT)
public final class Main {
  private static final ImmutableMap<String, Class<? extends Subcommand>> SUBCOMMANDS =
      ImmutableMap.of(
          "match",
          MatchCommand.class,
          "sample",
          SampleCommand.class,
          "demo",
          DemoCommand.class,
          "sql",
          SqlCommand.class,
          "server",
          ServerCommand.class,
          "user",
          UserCommand.class,
          "node",
          NodeCommand.class);

  private Main() {}

  public static void main(String[] arguments) {
    // gRPC and Arrow log through java.util.logging, of which a user needs none.
    LogManager.getLogManager().reset();
    // Reading the command line takes long enough to give the compiler a head start.
    if (arguments.length > 0
        && List.of("sql", "match", "sample").contains(arguments[0])
        && Arrays.stream(arguments).noneMatch(argument -> argument.startsWith("--url"))) {
      WarmUp.start();
    }
    int exit = run(arguments, writer(FileDescriptor.out), writer(FileDescriptor.err));
    SocketThreads.stop();
    System.exit(exit);
  }

  /** Runs one command line and returns its exit code. */
  public static int run(String[] arguments, PrintWriter out, PrintWriter err) {
    CommandLine command = new CommandLine(new Main());
    // Reading a subcommand's annotations is slow, so the others are left out once one is named.
    boolean isNamed = arguments.length > 0 && SUBCOMMANDS.containsKey(arguments[0]);
    Maps.filterKeys(SUBCOMMANDS, name -> !isNamed || name.equals(arguments[0]))
        .forEach(command::addSubcommand);
    command
        .setOut(out)
        .setErr(err)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExpandAtFiles(false);
    command
        .getCommandSpec()
        .usageMessage()
        .footer("", "The launcher also runs the benchmarks: ./skewer bench [SUITE]");
    command.setExecutionExceptionHandler(
        (failure, line, parsed) -> {
          out.flush();
          Exception shown =
              failure instanceof SQLException ? failure : SkewerException.from(failure);
          err.println("Error: " + shown.getMessage());
          if (System.getenv("SKEWER_DEBUG") != null) {
            failure.printStackTrace(err);
          }
          return 1;
        });
    try {
      return command.execute(arguments);
    } finally {
      out.flush();
      err.flush();
    }
  }

  private static PrintWriter writer(FileDescriptor stream) {
    return new PrintWriter(
        new BufferedWriter(new OutputStreamWriter(new FileOutputStream(stream), UTF_8)));
  }
}
