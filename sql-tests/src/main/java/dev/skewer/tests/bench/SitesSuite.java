package dev.skewer.tests.bench;

import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashMultiset;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ListMultimap;
import com.google.common.collect.Multiset;
import com.google.common.collect.Sets;
import dev.skewer.node.error.Text;
import java.io.IOException;
import java.net.BindException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * The site planners on joins of three, four and five arrays that lie unevenly at three sites. Every
 * answer is compared with DuckDB's.
 */
final class SitesSuite implements Bench.Suite {
  private static final List<String> SITES = List.of("home", "east", "south");
  private static final Map<String, String> NODES =
      ImmutableMap.of(
          "h1", "home", "h2", "home", "e1", "east", "e2", "east", "s1", "south", "s2", "south");
  private static final List<Integer> ROUND_TRIP_MILLIS = List.of(0, 40, 400);
  private static final double BYTES_PER_SECOND = 5e6;
  private static final List<String> PLANNERS = List.of("auto", "most_parallel", "central");
  private static final int WARM_UPS = 2;
  private static final int RUNS = 3;

  /**
   * An array in a chain of joins by value. One in {@code step} cells of the array before it finds a
   * match here.
   */
  private record Input(int cells, int step, String nodes) {}

  private record Workload(String title, String prefix, List<Input> inputs) {
    String cells(int index) {
      Input input = inputs.get(index);
      Input next = inputs.get((index + 1) % inputs.size());
      return Text.format(
          "SELECT i, i * %d AS id, (i * 7919 %% %d + 1) AS next_id, i %% 1000 AS v FROM (SELECT CAST(n AS BIGINT) AS i FROM generate_series(1, %d) AS t(n)) AS s",
          input.step, next.cells * next.step, input.cells);
    }

    String query() {
      StringBuilder sum = new StringBuilder(prefix + "0.v");
      StringBuilder from = new StringBuilder(prefix + "0");
      for (int i = 1; i < inputs.size(); i++) {
        sum.append(" + " + prefix + i + ".v");
        from.append(
            Text.format(" JOIN %1$s%3$d ON %1$s%2$d.next_id = %1$s%3$d.id", prefix, i - 1, i));
      }
      return "SELECT count(*), sum(" + sum + ") FROM " + from;
    }
  }

  private static final List<Input> THREE_WAY =
      List.of(
          new Input(600_000, 1, "e1,e2"),
          new Input(25_000, 1, "s1,s2,h2"),
          new Input(10_000, 1, "h1"));
  private static final List<Input> FOUR_WAY =
      List.of(
          new Input(100_000, 1, "e1"),
          new Input(25_000, 1, "e2"),
          new Input(10_000, 1, "s1,s2"),
          new Input(25_000, 1, "h1,h2"));
  private static final List<Input> FIVE_WAY =
      List.of(
          new Input(300_000, 1, "e1,e2"),
          new Input(100_000, 3, "e2"),
          new Input(20_000, 1, "h1"),
          new Input(150_000, 1, "s1,s2"),
          new Input(20_000, 1, "s1,h1,h2"));
  private static final List<Workload> WORKLOADS =
      List.of(
          new Workload("Three-way", "a", THREE_WAY),
          new Workload("Four-way", "b", FOUR_WAY),
          new Workload("Five-way", "c", FIVE_WAY));

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws IOException, SQLException {
    SitePlanningTimes.print();
    try (WideArea area = new WideArea(SITES);
        Connection connection = DriverManager.getConnection(area.start(NODES, scratch));
        Statement skewer = connection.createStatement()) {
      Map<Workload, Timing> expected = new LinkedHashMap<>();
      for (Workload workload : WORKLOADS) {
        if (wanted.test(workload.title)) {
          expected.put(workload, load(workload, skewer));
        }
      }
      boolean agreed = true;
      for (int millis : ROUND_TRIP_MILLIS) {
        area.shape(Duration.ofMillis(millis), BYTES_PER_SECOND);
        measureLinks(skewer, millis);
        for (Map.Entry<Workload, Timing> workload : expected.entrySet()) {
          agreed &= compare(workload.getKey(), workload.getValue(), skewer, area);
        }
      }
      return agreed;
    } catch (BindException e) {
      System.out.println(
          "The sites suite is skipped: it needs the loopback addresses 127.0.0.2 and 127.0.0.3. "
              + e.getMessage());
      return true;
    }
  }

  /** Loads and warms up while the links are still fast, and returns DuckDB's answer. */
  private static Timing load(Workload workload, Statement skewer) throws SQLException {
    try (Connection peer = DriverManager.getConnection("jdbc:duckdb:");
        Statement duck = peer.createStatement()) {
      for (int index = 0; index < workload.inputs.size(); index++) {
        Input input = workload.inputs.get(index);
        duck.execute("CREATE TABLE " + workload.prefix + index + " AS " + workload.cells(index));
        skewer.execute(
            Text.format(
                "CREATE ARRAY %s%d DIMENSIONS (i FROM 1 TO %d CHUNK %d) WITH (placement = 'round_robin', nodes = '%s') AS %s",
                workload.prefix,
                index,
                input.cells,
                input.cells / 12 + 1,
                input.nodes,
                workload.cells(index)));
      }
      for (int round = 0; round < WARM_UPS * PLANNERS.size(); round++) {
        skewer.execute("SET site_planner = '" + PLANNERS.get(round % PLANNERS.size()) + "'");
        Timing.once(skewer, workload.query());
      }
      return Timing.once(duck, workload.query());
    }
  }

  /** The planners are told nothing, and go by what Skewer measures. */
  private static void measureLinks(Statement skewer, int millis) throws SQLException {
    for (Set<String> pair : Sets.combinations(ImmutableSet.copyOf(SITES), 2)) {
      skewer.execute("ALTER LINK " + String.join(" TO ", pair) + " RESET");
    }
    List<String> measured =
        Timing.once(
                skewer,
                "SELECT round(avg(latency_ms)), round(avg(bytes_per_second) / 1e6, 1) FROM sys.links WHERE site <> other_site")
            .answer();
    System.out.printf(
        Locale.ROOT,
        "%nRound trips of %d ms and %.1f MB/s between sites (measured: %s ms, %s MB/s)%n%-10s %17s %23s %23s  %s%n",
        millis,
        BYTES_PER_SECOND / 1e6,
        measured.get(0),
        measured.get(1),
        "",
        "default",
        "most_parallel",
        "central",
        "the default's joins, last first");
  }

  private static boolean compare(
      Workload workload, Timing expected, Statement skewer, WideArea area) throws SQLException {
    ListMultimap<String, Timing> timings = ArrayListMultimap.create();
    Multiset<String> crossed = HashMultiset.create();
    for (int round = 0; round < RUNS * PLANNERS.size(); round++) {
      String planner = PLANNERS.get(round % PLANNERS.size());
      skewer.execute("SET site_planner = '" + planner + "'");
      long before = area.bytesCrossed();
      timings.put(planner, Timing.once(skewer, workload.query()));
      crossed.add(planner, (int) (area.bytesCrossed() - before));
    }
    StringBuilder line = new StringBuilder(Text.format("%-10s", workload.title));
    for (String planner : PLANNERS) {
      double seconds = Timing.median(timings.get(planner)).seconds();
      line.append(Text.format("  %5.2f s %5.1f MB", seconds, crossed.count(planner) / 1e6 / RUNS))
          .append(
              planner.equals("auto")
                  ? ""
                  : Text.format(" %4.2fx", seconds / Timing.median(timings.get("auto")).seconds()));
    }
    skewer.execute("SET site_planner = 'auto'");
    String places =
        Timing.once(skewer, "EXPLAIN " + workload.query()).answer().stream()
            .filter(text -> text.contains("runs at: "))
            .map(text -> text.replaceAll(".*runs at: | \\([^)]*\\)", ""))
            .collect(Collectors.joining(", "));
    boolean agreed = timings.values().stream().allMatch(expected::agreesWith);
    System.out.println(line + "  " + places + (agreed ? "" : "  THE ANSWERS DIFFER"));
    return agreed;
  }
}
