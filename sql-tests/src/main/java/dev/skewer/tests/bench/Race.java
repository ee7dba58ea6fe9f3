package dev.skewer.tests.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Preconditions;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ListMultimap;
import com.google.common.io.Resources;
import dev.skewer.node.error.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Stream;

/**
 * Runs programs that do one job, each cold and in turns, and compares the files that they write.
 */
record Race(String title, Path out, String check) {
  private static final int RUNS = 3;

  static void printHeading(String jobs) {
    System.out.printf(
        "%n%s, cold, from files to a file (median of %d; the ratio to Skewer's time in brackets)%n",
        jobs, RUNS);
  }

  /** Takes each program's command, with Skewer's first. Returns whether the answers agreed. */
  boolean run(Map<String, List<String>> programs) throws IOException, SQLException {
    ListMultimap<String, Timing> timings = ArrayListMultimap.create();
    for (int run = 0; run < RUNS; run++) {
      for (Map.Entry<String, List<String>> program : programs.entrySet()) {
        long start = System.nanoTime();
        Preconditions.checkState(succeeds(program.getValue()), "%s failed", program.getKey());
        timings.put(
            program.getKey(), new Timing((double) (System.nanoTime() - start) / 1e9, answer()));
        Files.delete(out);
      }
    }
    Timing own = Timing.median(timings.get("Skewer"));
    StringJoiner line = new StringJoiner(", ");
    for (String name : programs.keySet()) {
      double seconds = Timing.median(timings.get(name)).seconds();
      String ratio = name.equals("Skewer") ? "" : Text.format(" (%.2f)", seconds / own.seconds());
      line.add(Text.format("%s %.1f s%s", name, seconds, ratio));
    }
    boolean agreed = timings.values().stream().allMatch(own::agreesWith);
    System.out.printf(
        "%-44s %s%s%n", title, line, agreed ? "" : "  THE ANSWERS DIFFER: " + timings);
    return agreed;
  }

  private List<String> answer() throws SQLException {
    try (Connection connection =
            DriverManager.getConnection(
                out.toString().endsWith(".fits") ? "jdbc:skewer:" : "jdbc:duckdb:");
        Statement statement = connection.createStatement()) {
      return Timing.once(statement, "SELECT " + check + " FROM '" + out + "'").answer();
    }
  }

  /** The command that runs one of this package's scripts. */
  static List<String> python(String script, Object... arguments) throws IOException {
    String text = Resources.toString(Resources.getResource(Race.class, script), UTF_8);
    return Stream.concat(
            Stream.of("python3", "-c", text), Stream.of(arguments).map(String::valueOf))
        .toList();
  }

  static boolean pythonHas(String modules) {
    return succeeds(List.of("python3", "-c", "import " + modules));
  }

  static boolean succeeds(List<String> command) {
    try {
      return new ProcessBuilder(command)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start()
              .onExit()
              .join()
              .exitValue()
          == 0;
    } catch (IOException notInstalled) {
      return false;
    }
  }
}
