package dev.skewer.jdbc.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Preconditions;
import com.google.common.io.Resources;
import dev.skewer.adapter.cluster.membership.Target;
import dev.skewer.adapter.sql.parser.Script;
import dev.skewer.jdbc.server.SkewerServer;
import dev.skewer.node.error.Text;
import dev.skewer.node.runtime.Sizes;
import java.awt.AWTError;
import java.awt.Desktop;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.URI;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import picocli.CommandLine;

/**
 * {@code skewer demo}: the two main jobs on generated data, with every figure measured as it runs.
 */
@CommandLine.Command(
    name = "demo",
    description = "Runs a cross-match and a skewed join on four embedded nodes.")
final class DemoCommand extends Subcommand {
  private static final int RUNS = 7;
  private static final String CROSS_MATCH =
      """
      SELECT count(*) AS pairs, count(*) FILTER (WHERE o.id = i.id) AS same_star,
             round(avg(sky_distance(o.ra, o.dec, i.ra, i.dec)) * 3600, 3) AS mean_arcsec
      FROM optical o SIMILARITY JOIN infrared i
        ON o.ra = i.ra AND o.dec = i.dec WITH SHAPE SKY(1 ARCSEC)""";
  private static final String SKEWED_JOIN =
      """
      SELECT count(*) AS sightings, sum(s.knots * b.wave_height) AS exposure
      FROM ships s JOIN buoys b ON s.place = b.place""";

  private static final String DATABASE = "jdbc:skewer:;nodes=4";

  @CommandLine.Option(
      names = "--serve",
      description = "Opens the web console on the demo's data instead.")
  private boolean serve;

  @CommandLine.Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "Where --serve listens (default: ${DEFAULT-VALUE}).")
  private String listen = "127.0.0.1:8765";

  /** One run of a query with one join. */
  private record Trial(
      String answer,
      double millis,
      String algorithm,
      int units,
      long bytesMoved,
      long busiestNodeCells) {}

  @Override
  public Integer call() throws SQLException, IOException, InterruptedException {
    return serve ? serve() : report();
  }

  private int serve() throws SQLException, IOException, InterruptedException {
    try (SkewerServer server =
        SkewerServer.builder()
            .database(DATABASE)
            .listen(argument(() -> Target.address(listen)).endpoint())
            .flightSql("127.0.0.1:0")
            .onFault(this::printFault)
            .start()) {
      Runtime.getRuntime().addShutdownHook(new Thread(server::close));
      try (Connection connection = DriverManager.getConnection(server.jdbcUrl());
          Statement sql = connection.createStatement()) {
        generate(sql);
        sql.execute("SET match_distances = 'on'");
        // The first rounds warm Java up, and the console opens on the last.
        for (int round = 0; round < RUNS; round++) {
          table(sql, SKEWED_JOIN);
          table(sql, CROSS_MATCH);
        }
      }
      String url = server.httpUrl() + "/#join";
      say("The console is at " + url + "\nCtrl-C stops it.");
      browse(url);
      server.awaitClose();
      return 0;
    }
  }

  private void printFault(Throwable fault) {
    fault.printStackTrace(err());
    err().flush();
  }

  /** Only for someone at a terminal, on a desktop. */
  @SuppressWarnings("SystemConsoleNull")
  private void browse(String url) {
    try {
      if (System.console() != null && Desktop.isDesktopSupported()) {
        Desktop.getDesktop().browse(URI.create(url));
      }
    } catch (IOException | UnsupportedOperationException | AWTError | LinkageError e) {
      say("No browser could be started, so open that address in one.");
    }
  }

  private void generate(Statement sql) throws SQLException, IOException {
    say("Skewer on four nodes in this process, which talk over Arrow Flight. Generating data...\n");
    for (Script.Part part :
        Script.split(
            Resources.toString(Resources.getResource(DemoCommand.class, "demo-data.sql"), UTF_8))) {
      sql.execute(part.sql());
    }
  }

  private int report() throws SQLException, IOException {
    try (Connection connection = DriverManager.getConnection(DATABASE);
        Statement sql = connection.createStatement()) {
      generate(sql);
      say(
          table(
              sql,
              "SELECT array_name, sum(cells) AS cells, count(*) AS chunks, min(cells) AS emptiest_chunk, max(cells) AS fullest_chunk FROM sys.chunks GROUP BY 1 ORDER BY 2, 1"));
      crossMatch(sql);
      return skewedJoin(sql) ? 0 : 1;
    }
  }

  private void crossMatch(Statement sql) throws SQLException {
    say(
        "1. A cross-match: which stars of two surveys lie within one arcsecond of each other?\n\n"
            + CROSS_MATCH.indent(3));
    Trial trial = run(sql, CROSS_MATCH);
    say(trial.answer);
    say(
        Text.format(
            "   That took %.0f ms. The sky was cut into %d join units, each searched through an index;\n   the planner placed them so that %s crossed between nodes.\n",
            trial.millis, trial.units, Sizes.format(trial.bytesMoved)));
  }

  private boolean skewedJoin(Statement sql) throws SQLException {
    say(
        "2. A skewed join: ships crowd some sea areas and buoys crowd others.\n\n"
            + SKEWED_JOIN.indent(3));
    List<Trial> baseline = new ArrayList<>();
    List<Trial> timefold = new ArrayList<>();
    for (int run = 0; run < RUNS; run++) {
      sql.execute("SET join_planner = 'baseline'");
      baseline.add(run(sql, SKEWED_JOIN));
      sql.execute("SET join_planner = 'timefold'");
      timefold.add(run(sql, SKEWED_JOIN));
    }
    Trial blind = median(baseline);
    Trial aware = median(timefold);
    say(aware.answer);
    say(
        Text.format(
            "   The arrays have the same chunks, so Skewer chose a %s join of %d units. The baseline\n   planner moves one whole array to the other; Timefold decides for each unit which side moves.\n",
            aware.algorithm, aware.units));
    say(
        String.format(
            "   %-10s %12s %24s %20s",
            "planner", "data moved", "cells on busiest node", "median of " + RUNS + " runs"));
    say(line("baseline", blind) + "\n" + line("timefold", aware) + "\n");
    boolean agree = blind.answer.equals(aware.answer);
    say(
        Text.format(
            "   %s Skew-aware planning moved %.1f times less data and ran %.1f times\n   as fast. Here the network is only loopback; the slower it is, the more the bytes count.",
            agree ? "Both gave the same answer." : "THE ANSWERS DIFFER.",
            (double) blind.bytesMoved / (double) aware.bytesMoved,
            blind.millis / aware.millis));
    say("\nSee these joins in a browser:  ./skewer demo --serve");
    say("Next, try your own files:      ./skewer sql -e \"SELECT * FROM 'stars.csv' LIMIT 5\"");
    return agree;
  }

  private static String line(String planner, Trial trial) {
    return Text.format(
        "   %-10s %12s %,24d %17.0f ms",
        planner, Sizes.format(trial.bytesMoved), trial.busiestNodeCells, trial.millis);
  }

  private static Trial median(List<Trial> trials) {
    return trials.stream()
        .sorted(Comparator.comparingDouble(Trial::millis))
        .toList()
        .get(trials.size() / 2);
  }

  private static Trial run(Statement sql, String query) throws SQLException {
    long start = System.nanoTime();
    String answer = table(sql, query);
    double millis = (double) (System.nanoTime() - start) / 1e6;
    try (ResultSet join =
        sql.executeQuery(
            "SELECT algorithm, units, bytes_moved, busiest_node_cells FROM sys.joins ORDER BY query_id DESC LIMIT 1")) {
      Preconditions.checkState(join.next());
      return new Trial(
          answer, millis, join.getString(1), join.getInt(2), join.getLong(3), join.getLong(4));
    }
  }

  private static String table(Statement sql, String query) throws SQLException {
    StringWriter text = new StringWriter();
    try (ResultSet rows = sql.executeQuery(query)) {
      new TablePrinter(rows, new PrintWriter(text)).print();
    }
    return text.toString().replaceAll("\\(\\d+ rows?\\)\\R$", "").indent(3);
  }

  private void say(String text) {
    out().println(text);
    out().flush();
  }
}
