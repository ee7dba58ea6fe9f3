package dev.skewer.tests.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import dev.skewer.jdbc.server.SkewerServer;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;

/** Ten million rows from a server to a client process with a heap of 128 MB. */
final class StreamSuite implements Bench.Suite {
  private static final long ROWS = 10_000_000;

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws Exception {
    try (SkewerServer server =
            SkewerServer.builder()
                .database("jdbc:skewer:" + scratch.resolve("db"))
                .listen("127.0.0.1:0")
                .flightSql("127.0.0.1:0")
                .start();
        Connection connection = DriverManager.getConnection(server.jdbcUrl());
        Statement statement = connection.createStatement()) {
      statement.execute(
          "CREATE TABLE stars AS SELECT x AS id, x * 0.5e0 AS ra, x * 0.25e0 AS dec FROM generate_series(1, "
              + ROWS
              + ") t(x)");
      System.out.printf(
          "%n| Ten million rows of three columns | Rows a second | Target |%n|---|---|---|%n");
      boolean agreed = !wanted.test("Avatica") || measure("Avatica", server.jdbcUrl(), 500_000);
      return (!wanted.test("Flight SQL") || measure("Flight SQL", server.flightSqlUrl(), 5_000_000))
          && agreed;
    }
  }

  private static boolean measure(String title, String url, long target)
      throws IOException, InterruptedException {
    Process client =
        new ProcessBuilder(
                Jvm.command(
                    List.of("-Xmx128m"),
                    StreamClient.class,
                    List.of(url, "SELECT id, ra, dec FROM stars")))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    List<Timing> timings =
        client
            .inputReader(UTF_8)
            .lines()
            .map(Splitter.on(' ')::splitToList)
            .map(line -> new Timing(Double.parseDouble(line.get(0)), line.subList(1, 2)))
            .toList();
    // Each row adds x + x / 2 + x / 4, and every partial sum is exact in a double.
    List<String> expected = List.of(String.valueOf(7 * ROWS * (ROWS + 1) / 8));
    if (client.waitFor() != 0
        || !timings.stream().allMatch(timing -> timing.answer().equals(expected))) {
      System.out.printf("| %s | wrong answer | |%n", title);
      return false;
    }
    double seconds = Timing.median(timings.subList(1, timings.size())).seconds();
    System.out.printf(
        Locale.ROOT, "| %s | %,.0f | %,d |%n", title, (double) ROWS / seconds, target);
    return true;
  }
}
