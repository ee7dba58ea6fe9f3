package dev.skewer.tests.bench;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.Iterables;
import com.google.common.collect.ListMultimap;
import com.google.common.math.PairedStatsAccumulator;
import dev.skewer.node.runtime.Sizes;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.logging.LogManager;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The coordinator of {@code bench network}: each join under the default and under its rivals, in
 * turn.
 */
public final class NetworkTrials {
  private static final int RUNS = 5;
  private static final Duration WARM_UP = Duration.ofSeconds(12);
  private static final int CHUNKS = 1024;
  private static final int CHUNK_LENGTH = 4_000_000;
  private static final int CELLS = 4_000_000;

  /** Loading goes over the slow links too. */
  private static final double TPCH_SCALE = 0.5;

  private static final String RANDOM = " WITH (placement = 'random')";

  private interface Loader {
    void load(Statement sql, Path folder) throws SQLException, IOException;
  }

  /** A join and its data; each rival is a setting. */
  private record Trial(String title, Loader loader, String query, List<String> rivals) {}

  private record Measurement(Timing timing, long wireBytes, double predicted, double measured) {}

  private final Statement sql;
  private final List<String> nodePids;
  private final PairedStatsAccumulator predictions = new PairedStatsAccumulator();

  private NetworkTrials(Statement sql, List<String> nodePids) {
    this.sql = sql;
    this.nodePids = nodePids;
  }

  static List<String> titles() {
    return trials().stream().map(Trial::title).toList();
  }

  private static List<Trial> trials() {
    String byKey = "SELECT count(*), sum(a.v + b.v) FROM a JOIN b ON a.k = b.k";
    String nearby =
        "SELECT count(*), sum(a.v + b.v) FROM a SIMILARITY JOIN b ON a.i = b.i AND a.j = b.j AND a.k = b.k WITH SHAPE LINF(1)";
    List<String> blind = List.of("join_planner = 'baseline'");
    List<String> hashing = List.of("join_planner = 'hash'");
    List<String> baselines =
        List.of("transfer_planner = 'structural'", "transfer_planner = 'map_reduce'");
    return List.of(
        new Trial(
            "Chunks of even size",
            zipfChunks(0),
            byKey,
            List.of(
                "join_planner = 'baseline'",
                "shuffle_schedule = 'open_shop'",
                "shuffle_schedule = 'locks'",
                "shuffle_schedule = 'round_robin'")),
        new Trial("Chunks of Zipf 1.0 sizes", zipfChunks(1), byKey, blind),
        new Trial("Chunks of Zipf 1.5 sizes", zipfChunks(1.5), byKey, blind),
        new Trial("Foreign key of Zipf 1.0", NetworkTrials::foreignKey, byKey, hashing),
        new Trial("Keys that lie together", NetworkTrials::colocated, byKey, hashing),
        new Trial("Similarity, chunks placed at random", cubes(RANDOM), nearby, baselines),
        new Trial("Similarity, default placement", cubes(""), nearby, baselines),
        tpch(12, "orders", hashing),
        tpch(14, "part", hashing),
        tpch(19, "part", hashing));
  }

  /**
   * Each node gets a quarter of both tables in the generator's order, as in Rödiger et al., and
   * only the columns that the query names.
   */
  private static Trial tpch(int number, String other, List<String> rivals) {
    String query = Iterables.getOnlyElement(Tpch.statements(number));
    return new Trial(
        "TPC-H Q" + number,
        (sql, folder) -> {
          for (String name : List.of("lineitem", other)) {
            TpchTable<?> table = TpchTable.getTable(name);
            sql.execute(
                "CREATE OR REPLACE ARRAY "
                    + name
                    + " (quarter INTEGER, "
                    + Tpch.columns(table, query::contains)
                    + ") DIMENSIONS (quarter FROM 1 TO 4 CHUNK 1) WITH (placement = 'range', duplicates = true)");
            for (int quarter = 1; quarter <= 4; quarter++) {
              sql.execute(
                  "INSERT INTO "
                      + name
                      + " SELECT "
                      + quarter
                      + ", * FROM '"
                      + Tpch.write(table, TPCH_SCALE, quarter, 4, query::contains, folder)
                      + "'");
            }
          }
        },
        query,
        rivals);
  }

  /**
   * Takes a scratch folder, the wanted titles one to a line, the URL, and the nodes' process ids.
   */
  public static void main(String[] arguments) throws SQLException, IOException {
    LogManager.getLogManager().reset();
    boolean agreed = true;
    try (Connection connection = DriverManager.getConnection(arguments[2]);
        Statement sql = connection.createStatement()) {
      NetworkTrials trials =
          new NetworkTrials(sql, List.of(arguments).subList(3, arguments.length));
      System.out.printf(
          "%n%-42s %9s %11s %13s %13s %22s%n",
          "Four nodes at 100 Mbit/s, median of " + RUNS,
          "time",
          "on the wire",
          "time ratio",
          "bytes ratio",
          "join, and predicted");
      for (Trial trial : trials()) {
        if (arguments[1].lines().anyMatch(trial.title::equals)) {
          trial.loader.load(sql, Path.of(arguments[0]));
          agreed &= trials.compare(trial);
        }
      }
      if (trials.predictions.count() > 1) {
        System.out.printf(
            Locale.ROOT,
            "Predicted against measured time over %d joins: r² = %.3f%n",
            trials.predictions.count(),
            Math.pow(trials.predictions.pearsonsCorrelationCoefficient(), 2));
      }
    }
    System.exit(agreed ? 0 : 1);
  }

  private boolean compare(Trial trial) throws SQLException, IOException {
    List<String> settings =
        Stream.concat(Stream.of("join_planner = 'auto'"), trial.rivals.stream()).toList();
    ListMultimap<String, Measurement> runs = ArrayListMultimap.create();
    // Five Java processes share the cores, and compile their code only as it runs.
    for (long end = System.nanoTime() + WARM_UP.toNanos(); System.nanoTime() < end; ) {
      Timing.once(sql, trial.query);
    }
    for (int run = 0; run < RUNS; run++) {
      for (String setting : settings) {
        runs.put(setting, measure(trial.query, setting));
      }
    }

    System.out.println(trial.title);
    Measurement own = median(runs.get(settings.get(0)));
    for (String setting : settings) {
      Measurement median = median(runs.get(setting));
      System.out.printf(
          Locale.ROOT,
          "  %-40s %7.2f s %11s %13.2f %13.2f %12.2f s %5.2f s%n",
          setting.contains("auto") ? "default" : setting,
          median.timing.seconds(),
          Sizes.format(median.wireBytes),
          median.timing.seconds() / own.timing.seconds(),
          (double) median.wireBytes / (double) own.wireBytes,
          median.measured / 1000,
          median.predicted / 1000);
    }
    runs.values().forEach(run -> predictions.add(run.predicted, run.measured));
    boolean agreed = runs.values().stream().allMatch(run -> run.timing.agreesWith(own.timing));
    System.out.println(agreed ? "  answers agree: " + own.timing.answer() : "  ANSWERS DIFFER");
    return agreed;
  }

  private static Measurement median(List<Measurement> runs) {
    return runs.stream()
        .sorted(Comparator.comparingDouble(run -> run.timing.seconds()))
        .toList()
        .get(runs.size() / 2);
  }

  private Measurement measure(String query, String setting) throws SQLException, IOException {
    sql.execute("SET " + setting);
    long before = bytesSent();
    Timing timing = Timing.once(sql, query);
    long bytes = bytesSent() - before;
    sql.execute("RESET " + setting.substring(0, setting.indexOf(' ')));
    List<String> join =
        Timing.once(
                sql,
                "SELECT predicted_ms, measured_ms FROM sys.joins ORDER BY query_id DESC LIMIT 1")
            .answer();
    return new Measurement(
        timing, bytes, Double.parseDouble(join.get(0)), Double.parseDouble(join.get(1)));
  }

  private long bytesSent() throws IOException {
    long bytes = SlowNetwork.bytesSent("self");
    for (String pid : nodePids) {
      bytes += SlowNetwork.bytesSent(pid);
    }
    return bytes;
  }

  /**
   * Two arrays of 1,024 chunks whose sizes follow Zipf's law independently. The nodes generate the
   * cells.
   */
  private static Loader zipfChunks(double skew) {
    return (sql, folder) -> {
      sql.execute(
          "CREATE OR REPLACE ARRAY places DIMENSIONS (n) AS SELECT * FROM generate_series(0, 1023) g(n)");
      for (String name : List.of("a", "b")) {
        List<Long> sizes = DataSets.zipfSizes(CHUNKS, CELLS, skew, new Random(name.hashCode()));
        StringBuilder runs = new StringBuilder("start,length\n");
        for (int chunk = 0; chunk < CHUNKS; chunk++) {
          for (long done = 0; done < sizes.get(chunk); done += 1024) {
            runs.append((long) chunk * CHUNK_LENGTH + done)
                .append(',')
                .append(Math.min(1024, sizes.get(chunk) - done))
                .append('\n');
          }
        }
        sql.execute(
            "CREATE OR REPLACE ARRAY "
                + name
                + " DIMENSIONS (k FROM 0 TO "
                + ((long) CHUNKS * CHUNK_LENGTH - 1)
                + " CHUNK "
                + CHUNK_LENGTH
                + ")"
                + RANDOM
                + " AS SELECT start + n AS k, CAST((start + n) % 1000 AS DOUBLE) AS v FROM '"
                + Files.writeString(folder.resolve("runs.csv"), runs)
                + "' JOIN places ON n < length");
      }
    };
  }

  /** Four million rows that refer by Zipf's law to one million, both loaded in no order. */
  private static void foreignKey(Statement sql, Path folder) throws SQLException, IOException {
    int keys = 1_000_000;
    Path rows = folder.resolve("rows.csv");
    Files.write(
        rows,
        IntStream.generate(DataSets.zipf(keys, 1, new Random(1)))
            .limit(CELLS)
            .mapToObj(Integer::toString)
            .toList());
    sql.execute(
        "CREATE OR REPLACE TABLE a AS SELECT column1 AS k, CAST(column1 % 1000 AS DOUBLE) AS v FROM '"
            + rows
            + "'");
    sql.execute(
        "CREATE OR REPLACE TABLE b AS SELECT n * 7919 % "
            + keys
            + " AS k, CAST(n % 1000 AS DOUBLE) AS v FROM generate_series(1, "
            + keys
            + ") g(n)");
  }

  /** Arrays placed by day, whose keys happen to grow with the day. */
  private static void colocated(Statement sql, Path folder) throws SQLException {
    for (String name : List.of("a", "b")) {
      sql.execute(
          "CREATE OR REPLACE ARRAY "
              + name
              + " DIMENSIONS (day FROM 0 TO 39 CHUNK 1) WITH (placement = 'range', duplicates = true) AS SELECT n / 100000 AS day, n AS k, CAST(n % 1000 AS DOUBLE) AS v FROM generate_series(0, "
              + (CELLS - 1)
              + ") g(n)");
    }
  }

  private static Loader cubes(String placement) {
    return (sql, folder) -> {
      for (String name : List.of("a", "b")) {
        DataSets.clusteredCube(folder.resolve("cube.csv"), 2_000_000, name.hashCode());
        sql.execute(
            "CREATE OR REPLACE ARRAY "
                + name
                + " (i INTEGER, j INTEGER, k INTEGER, v DOUBLE) DIMENSIONS (i FROM 0 TO 1023 CHUNK 128, j FROM 0 TO 1023 CHUNK 128, k FROM 0 TO 1023 CHUNK 128)"
                + placement);
        sql.execute("COPY " + name + " FROM '" + folder.resolve("cube.csv") + "'");
      }
    };
  }
}
