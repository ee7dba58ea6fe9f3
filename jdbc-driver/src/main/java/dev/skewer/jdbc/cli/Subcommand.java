package dev.skewer.jdbc.cli;

import static java.util.Objects.requireNonNull;

import dev.skewer.node.error.SkewerException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** What every subcommand has: its output streams, and a way to say that the usage is wrong. */
abstract class Subcommand implements Callable<Integer> {
  @CommandLine.Spec private CommandLine.Model.@Nullable CommandSpec spec;

  final PrintWriter out() {
    return requireNonNull(spec).commandLine().getOut();
  }

  final PrintWriter err() {
    return requireNonNull(spec).commandLine().getErr();
  }

  final CommandLine.ParameterException wrongUsage(String message) {
    return new CommandLine.ParameterException(requireNonNull(spec).commandLine(), message);
  }

  /** Reads an argument, treating a complaint about it as wrong usage. */
  final <T> T argument(Supplier<T> reader) {
    try {
      return reader.get();
    } catch (SkewerException e) {
      throw wrongUsage(e.getMessage());
    }
  }
}
