package dev.skewer.tests.bench;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Predicate;

/**
 * Loading a CSV of numbers, beside DuckDB. Both store it durably, and the median of a few loads
 * counts.
 */
final class LoadSuite implements Bench.Suite {
  private static final int SIDE = 3000;
  private static final int RUNS = 3;
  private static final String COLUMNS = "(i INTEGER, j INTEGER, x DOUBLE, y DOUBLE, n BIGINT)";
  private static final String CHECK = "SELECT count(*), sum(i + j), sum(x), sum(y), sum(n) FROM t";

  /** Statements in which {@code FILE} stands for the file. */
  private record Workload(String title, List<String> skewer, List<String> duck) {}

  private static List<Workload> workloads() {
    List<String> copy = List.of("CREATE TABLE t " + COLUMNS, "COPY t FROM FILE");
    List<String> create = List.of("CREATE TABLE t AS SELECT * FROM FILE");
    String dimensions = " DIMENSIONS (i FROM 0 TO 2999 CHUNK 250, j FROM 0 TO 2999 CHUNK 250)";
    List<String> copyArray = List.of("CREATE ARRAY t " + COLUMNS + dimensions, copy.get(1));
    List<String> createArray = List.of("CREATE ARRAY t DIMENSIONS (i, j) AS SELECT * FROM FILE");
    return List.of(
        new Workload("COPY into a table", copy, copy),
        new Workload("CREATE TABLE AS, types inferred", create, create),
        new Workload("COPY into an array", copyArray, copy),
        new Workload("CREATE ARRAY AS, types and chunks inferred", createArray, create));
  }

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws IOException, SQLException {
    List<Workload> workloads =
        workloads().stream().filter(workload -> wanted.test(workload.title())).toList();
    if (workloads.isEmpty()) {
      return true;
    }
    Path file = scratch.resolve("numbers.csv");
    write(file);
    System.out.printf(
        "%nLoading a CSV of %d MB%n%-46s %9s %9s %6s%n",
        Files.size(file) / 1_000_000, "", "Skewer", "DuckDB", "Ratio");
    boolean agreed = true;
    for (Workload workload : workloads) {
      Timing skewer = load("jdbc:skewer:" + scratch.resolve("skewer"), workload.skewer(), file);
      Timing duck = load("jdbc:duckdb:" + scratch.resolve("duck.db"), workload.duck(), file);
      agreed &= skewer.agreesWith(duck);
      System.out.printf(
          "%-46s %7.2f s %7.2f s %6.2f%s%n",
          workload.title(),
          skewer.seconds(),
          duck.seconds(),
          skewer.seconds() / duck.seconds(),
          skewer.agreesWith(duck) ? "" : "  ANSWERS DIFFER");
    }
    return agreed;
  }

  private static Timing load(String url, List<String> statements, Path file) throws SQLException {
    List<Timing> timings = new ArrayList<>();
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement()) {
      for (int run = 0; run < RUNS; run++) {
        long start = System.nanoTime();
        for (String sql : statements) {
          statement.execute(sql.replace("FILE", "'" + file + "'"));
        }
        timings.add(
            new Timing(
                (double) (System.nanoTime() - start) / 1e9,
                Timing.once(statement, CHECK).answer()));
        statement.execute("DROP TABLE t");
      }
    }
    return Timing.median(timings);
  }

  private static void write(Path file) throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write("i,j,x,y,n\n");
      for (int cell = 0; cell < SIDE * SIDE; cell++) {
        double ra = random.nextInt(360_000_000) / 1e6;
        double dec = random.nextInt(90_000_000) / 1e6;
        int flux = random.nextInt(100_000_000);
        out.write(cell / SIDE + "," + cell % SIDE + "," + ra + "," + dec + "," + flux + "\n");
      }
    }
  }
}
