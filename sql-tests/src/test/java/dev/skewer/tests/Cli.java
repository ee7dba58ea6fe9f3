package dev.skewer.tests;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skewer.jdbc.cli.Main;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The outcome of the {@code skewer} command. */
public record Cli(int exit, String out, String err) {
  /** Runs it in this process. */
  public static Cli run(String... arguments) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int exit = Main.run(arguments, new PrintWriter(out), new PrintWriter(err));
    return new Cli(exit, out.toString(), err.toString());
  }

  /** The command as a process of its own, not yet started. */
  public static ProcessBuilder process(String... arguments) {
    return java(
        List.of(
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "-cp",
            System.getProperty("java.class.path"),
            Main.class.getName()),
        arguments);
  }

  /** A Java process, not yet started. */
  public static ProcessBuilder java(List<String> program, String... arguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC"));
    command.addAll(program);
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command);
  }

  /** Waits for a process that prints little. */
  public static Cli of(Process process) throws IOException, InterruptedException {
    String out = new String(process.getInputStream().readAllBytes(), UTF_8);
    String err = new String(process.getErrorStream().readAllBytes(), UTF_8);
    return new Cli(process.waitFor(), out, err);
  }
}
