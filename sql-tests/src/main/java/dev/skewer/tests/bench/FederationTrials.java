package dev.skewer.tests.bench;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Preconditions;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.ContiguousSet;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Maps;
import com.google.common.math.IntMath;
import com.google.common.math.Quantiles;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.StringJoiner;
import java.util.logging.LogManager;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * The experiment of Gupta's chapter 6: {@code a JOIN b ON a.id = b.id}, with the larger table on
 * the faster server, no indexes, and each server in turn as the destination.
 *
 * <p>The ids are unique, as in the paper. They fall into ranges whose sizes follow Zipf's law, and
 * each table ranks the ranges in an order of its own.
 */
final class FederationTrials {
  static final List<Double> SKEWS = List.of(0.0, 0.5, 1.0, 1.5, 2.0);

  private static final int RANGES = 64;
  private static final int RANGE_WIDTH = 1 << 20;
  private static final int ROWS = 400_000;
  private static final int RUNS = 3;
  private static final List<String> ENGINES = List.of("fast", "slow");
  private static final String DEFAULT = "timefold";
  private static final String PULL = "pull both";
  private static final List<String> STRATEGIES =
      List.of(
          PULL,
          "broadcast_to_destination",
          "broadcast_smaller",
          "hash",
          "min_bandwidth",
          "tabu",
          DEFAULT);
  private static final String JOIN =
      "SELECT a.id, a.name, a.age, a.address, b.name AS b_name, b.age AS b_age, b.address AS b_address"
          + " FROM fast.a a JOIN slow.b b ON a.id = b.id";
  private static final Pattern EXAMINATION =
      Pattern.compile("skew examination: \\w+, ([\\d.]+) ms");

  private final Statement skewer;
  private final List<Statement> servers;
  private final Set<List<String>> answers = new HashSet<>();

  private FederationTrials(Statement skewer, List<Statement> servers) {
    this.skewer = skewer;
    this.servers = servers;
  }

  /** Takes the two servers' URLs, then the skews. */
  public static void main(String[] arguments) throws SQLException {
    LogManager.getLogManager().reset();
    boolean agreed = true;
    try (Connection fast = DriverManager.getConnection(arguments[0]);
        Connection slow = DriverManager.getConnection(arguments[1]);
        Connection skewer = DriverManager.getConnection("jdbc:skewer:")) {
      FederationTrials trials =
          new FederationTrials(
              skewer.createStatement(), List.of(fast.createStatement(), slow.createStatement()));
      for (int engine = 0; engine < ENGINES.size(); engine++) {
        trials.servers.get(engine).execute("CREATE SCHEMA tmp");
        trials.skewer.execute(
            "ATTACH '"
                + arguments[engine]
                + "' AS "
                + ENGINES.get(engine)
                + " WITH (scratch_schema = 'tmp')");
      }
      for (String skew : List.of(arguments).subList(2, arguments.length)) {
        agreed &= trials.run(Double.parseDouble(skew));
      }
    }
    System.exit(agreed ? 0 : 1);
  }

  private boolean run(double skew) throws SQLException {
    load(servers.get(0), "a", ROWS, skew, 1);
    load(servers.get(1), "b", ROWS / 2, skew, 2);
    answers.clear();
    // The strategies take turns, so that they share whatever else the machine is doing.
    ListMultimap<String, Double> seconds = ArrayListMultimap.create();
    trial(DEFAULT);
    for (int run = 0; run < RUNS; run++) {
      for (String strategy : STRATEGIES) {
        seconds.put(strategy, trial(strategy));
      }
    }
    Map<String, Double> medians =
        Maps.toMap(STRATEGIES, strategy -> Quantiles.median().compute(seconds.get(strategy)));
    System.out.printf(
        Locale.ROOT,
        "%nZipf %.1f: %,d by %,d rows give %s%s%n",
        skew,
        ROWS,
        ROWS / 2,
        answers.iterator().next().get(0),
        answers.size() == 1 ? "" : "; THE ANSWERS DIFFER");
    medians.forEach(
        (strategy, median) ->
            System.out.printf(Locale.ROOT, "  %-26s %6.2f s%n", strategy, median));
    double own = requireNonNull(medians.get(DEFAULT));
    double best =
        Collections.min(Maps.filterKeys(medians, strategy -> !DEFAULT.equals(strategy)).values());
    System.out.printf(
        Locale.ROOT,
        "  the default takes %.2f of the best other's time, and is %.1f times as fast as pulling both%n",
        own / best,
        requireNonNull(medians.get(PULL)) / own);
    double scan = examination("scan");
    double statistics = examination("statistics");
    System.out.printf(
        Locale.ROOT,
        "  examination: scan %.1f ms, sample %.1f ms, statistics %.1f ms (%.2f of a scan)%n",
        scan,
        examination("sample"),
        statistics,
        statistics / scan);
    return answers.size() == 1;
  }

  /** The mean seconds over both destinations. */
  private double trial(String strategy) throws SQLException {
    skewer.execute("SET pushdown = '" + (strategy.equals(PULL) ? "off" : "auto") + "'");
    skewer.execute(
        "SET join_planner = '"
            + (strategy.equals(PULL) || strategy.equals(DEFAULT) ? "auto" : strategy)
            + "'");
    long nanos = 0;
    for (int engine = 0; engine < ENGINES.size(); engine++) {
      long start = System.nanoTime();
      skewer.execute("CREATE TABLE " + ENGINES.get(engine) + ".public.result AS " + JOIN);
      nanos += System.nanoTime() - start;
      answers.add(
          Timing.once(servers.get(engine), "SELECT count(*), sum(hashtext(r::text)) FROM result r")
              .answer());
      servers.get(engine).execute("DROP TABLE result");
    }
    return (double) nanos / 1e9 / ENGINES.size();
  }

  private double examination(String method) throws SQLException {
    skewer.execute("SET skew_examination = '" + method + "'");
    List<Double> millis = new ArrayList<>();
    for (int run = 0; run < RUNS; run++) {
      Matcher line =
          EXAMINATION.matcher(
              Timing.once(
                      skewer,
                      "EXPLAIN ANALYZE SELECT count(*) FROM fast.a a JOIN slow.b b ON a.id = b.id")
                  .answer()
                  .toString());
      Preconditions.checkState(line.find());
      millis.add(Double.parseDouble(line.group(1)));
    }
    skewer.execute("RESET skew_examination");
    return Quantiles.median().compute(millis);
  }

  /**
   * A range's ids are a power of two apart, so the sparser table's there are nearly all in the
   * other.
   */
  private static void load(Statement server, String table, int rows, double skew, int seed)
      throws SQLException {
    List<Integer> ranges = new ArrayList<>(ContiguousSet.closedOpen(0, RANGES));
    Collections.shuffle(ranges, new Random(seed));
    double total =
        IntStream.rangeClosed(1, RANGES).mapToDouble(rank -> Math.pow(rank, -skew)).sum();
    StringJoiner sizes = new StringJoiner(", ");
    for (int rank = 1; rank <= RANGES; rank++) {
      int size = (int) Math.ceil(rows * Math.pow(rank, -skew) / total);
      sizes.add(
          "("
              + ranges.get(rank - 1) * RANGE_WIDTH
              + ", "
              + size
              + ", "
              + RANGE_WIDTH / IntMath.ceilingPowerOfTwo(size)
              + ")");
    }
    server.execute("DROP TABLE IF EXISTS " + table);
    server.execute(
        "CREATE TABLE "
            + table
            + " (id bigint NOT NULL, name varchar(20) NOT NULL, age int NOT NULL, address varchar(40))");
    server.execute(
        "INSERT INTO "
            + table
            + " SELECT id, left(md5('"
            + table
            + "' || id), 16), id % 97, md5(id || '"
            + table
            + "')"
            + " FROM (SELECT start + i * step AS id FROM (VALUES "
            + sizes
            + ") r (start, size, step), generate_series(0, size - 1) i) ids"
            + " ORDER BY hashint4(id)");
    server.execute("VACUUM ANALYZE " + table);
  }
}
