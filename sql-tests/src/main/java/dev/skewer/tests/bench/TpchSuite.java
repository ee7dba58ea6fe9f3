package dev.skewer.tests.bench;

import com.google.common.collect.Iterables;
import com.google.common.math.Quantiles;
import dev.skewer.node.error.Text;
import dev.skewer.node.runtime.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** The 22 queries of TPC-H at scale factor 1, beside DuckDB, and the time to look one cell up. */
final class TpchSuite implements Bench.Suite {
  private static final Duration WARM_UP = Duration.ofSeconds(1);
  private static final int LOOKUPS = 2000;

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws IOException, SQLException {
    try (Connection skewer = DriverManager.getConnection("jdbc:skewer:");
        Connection duckDb = DriverManager.getConnection("jdbc:duckdb:");
        Statement own = skewer.createStatement();
        Statement peer = duckDb.createStatement()) {
      peer.execute("SET threads = " + Threads.CORES);
      int[] queries =
          IntStream.rangeClosed(1, Tpch.QUERIES)
              .filter(query -> wanted.test(title(query)))
              .toArray();
      if (queries.length > 0) {
        Tpch.load(1, scratch, List.of(own, peer));
      }
      return compare(queries, own, peer) && (!wanted.test("Lookup") || lookUp(own));
    }
  }

  private static String title(int query) {
    return Text.format("Q%02d", query);
  }

  private static boolean compare(int[] queries, Statement own, Statement peer) throws SQLException {
    System.out.printf(
        "%n%-22s %9s %9s %18s%n",
        "TPC-H, scale factor 1", "Skewer", "DuckDB", "Skewer's / DuckDB's");
    boolean agreed = true;
    DoubleSummaryStatistics logarithms = new DoubleSummaryStatistics();
    for (int query : queries) {
      List<String> statements = Tpch.statements(query);
      for (String preparation : statements.subList(0, statements.size() - 1)) {
        own.execute(preparation);
        peer.execute(preparation);
      }
      Timing skewer = Timing.of(own, Iterables.getLast(statements), WARM_UP);
      Timing duckDb = Timing.of(peer, Iterables.getLast(statements), WARM_UP);
      double ratio = skewer.seconds() / duckDb.seconds();
      logarithms.accept(Math.log(ratio));
      agreed &= skewer.agreesWith(duckDb);
      System.out.printf(
          Locale.ROOT,
          "%-22s %7.3f s %7.3f s %18.2f%s%n",
          title(query),
          skewer.seconds(),
          duckDb.seconds(),
          ratio,
          skewer.agreesWith(duckDb) ? "" : "  ANSWERS DIFFER");
    }
    System.out.printf(
        Locale.ROOT,
        "Geometric mean %.2f, worst %.2f%n",
        Math.exp(logarithms.getAverage()),
        Math.exp(logarithms.getMax()));
    return agreed;
  }

  /**
   * Random cells of an array of ten million, by a prepared statement and by texts that are each
   * planned anew.
   */
  private static boolean lookUp(Statement own) throws SQLException {
    own.execute(
        "CREATE ARRAY grid DIMENSIONS (i, j) AS SELECT n / 4000 AS i, n % 4000 AS j, n AS v FROM generate_series(0, 9999999) g(n)");
    Random random = new Random(1);
    boolean right = true;
    try (PreparedStatement prepared =
        own.getConnection().prepareStatement("SELECT v FROM grid WHERE i = ? AND j = ?")) {
      for (boolean isPrepared : List.of(true, false)) {
        double[] millis = new double[LOOKUPS];
        for (int lookup = 0; lookup < LOOKUPS; lookup++) {
          int cell = random.nextInt(10_000_000);
          long start = System.nanoTime();
          prepared.setInt(1, cell / 4000);
          prepared.setInt(2, cell % 4000);
          try (ResultSet row =
              isPrepared
                  ? prepared.executeQuery()
                  : own.executeQuery(
                      "SELECT v FROM grid WHERE i = " + cell / 4000 + " AND j = " + cell % 4000)) {
            right &= row.next() && row.getLong(1) == cell && !row.next();
          }
          millis[lookup] = (double) (System.nanoTime() - start) / 1e6;
        }
        System.out.printf(
            Locale.ROOT,
            "Lookup of one cell, %s: median %.2f ms%n",
            isPrepared ? "prepared" : "planned each time",
            Quantiles.median().compute(millis));
      }
    }
    return right;
  }
}
