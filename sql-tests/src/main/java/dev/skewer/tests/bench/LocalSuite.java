package dev.skewer.tests.bench;

import com.google.common.collect.Lists;
import dev.skewer.node.error.Text;
import dev.skewer.node.runtime.Threads;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Skewer on one embedded node beside DuckDB in memory: same data, same cores, both loaded and warm.
 */
final class LocalSuite implements Bench.Suite {
  private static final int STARS = 3_000_000;

  /** On two cores, Java's compilers are at work for about this long. DuckDB gets the same. */
  private static final Duration WARM_UP = Duration.ofSeconds(10);

  private static final String SKY_COLUMNS = "(ra DOUBLE, dec DOUBLE, flux INTEGER)";
  private static final String SKY_MATCH =
      "SELECT count(*), sum(a.flux + b.flux) FROM a SIMILARITY JOIN b ON a.ra = b.ra AND a.dec = b.dec WITH SHAPE SKY(1 ARCSEC)";

  /** An equi-join for each of the 27 offsets, on the coordinates packed into one number. */
  private static final String NEIGHBOURS_BY_OFFSETS =
      """
      SELECT count(*), sum(a.v + b.v)
      FROM a, (SELECT (x << 22) + (y << 11) + z - 4196353 AS step FROM range(3) x(x), range(3) y(y), range(3) z(z)) offsets, b
      WHERE (a.i::BIGINT << 22) + (a.j << 11) + a.k + step = (b.i::BIGINT << 22) + (b.j << 11) + b.k""";

  /**
   * An equi-join on cubes of this width, of which a left cell reaches up to eight, then the exact
   * test.
   */
  private static String neighboursByCells(int width) {
    return """
        SELECT count(*), sum(l.v + b.v)
        FROM (SELECT i, j, k, v, (((i + 7 + 2 * x) // W) << 20) + (((j + 7 + 2 * y) // W) << 10) + (k + 7 + 2 * z) // W AS cell
              FROM a, range(2) x(x), range(2) y(y), range(2) z(z)
              WHERE (x = 0 OR (i + 7) // W < (i + 9) // W) AND (y = 0 OR (j + 7) // W < (j + 9) // W) AND (z = 0 OR (k + 7) // W < (k + 9) // W)) l
        JOIN b ON l.cell = (((b.i + 8) // W) << 20) + (((b.j + 8) // W) << 10) + (b.k + 8) // W
        WHERE abs(l.i - b.i) <= 1 AND abs(l.j - b.j) <= 1 AND abs(l.k - b.k) <= 1"""
        .replace("// W", "// " + width);
  }

  private interface Generator {
    void write(Path a, Path b) throws IOException;
  }

  /**
   * A join of tables {@code a} and {@code b}.
   *
   * @param layout what follows the columns in Skewer's CREATE ARRAY; empty for a table
   * @param duckLoad DuckDB's table, as a query over the raw one
   * @param duckQueries ways to put it to DuckDB, of which the fastest counts
   */
  private record Workload(
      String title,
      Generator data,
      String columns,
      String layout,
      String query,
      String duckLoad,
      List<String> duckQueries) {}

  private static List<Workload> workloads() {
    String gridJoin = "SELECT count(*), sum(a.v + b.v) FROM a JOIN b ON a.i = b.i AND a.j = b.j";
    Generator skies = (a, b) -> DataSets.skies(a, b, STARS);
    String vectors =
        "SELECT flux, cos(radians(dec)) * cos(radians(ra)) AS x, cos(radians(dec)) * sin(radians(ra)) AS y, sin(radians(dec)) AS z FROM raw";
    List<String> cellJoins = Stream.of(16, 64, 256).map(LocalSuite::skyByCells).toList();
    String keyJoin = "SELECT count(*), sum(a.v + b.v) FROM a JOIN b ON a.k = b.k";
    return List.of(
        new Workload(
            "Hash join, 15 M Zipf rows to 5 M scattered keys",
            (a, b) -> {
              DataSets.scatteredKeys(a, 15_000_000, 5_000_000, 1);
              DataSets.scatteredKeys(b, 5_000_000, 5_000_000, -1);
            },
            "(k BIGINT, v INTEGER)",
            "",
            keyJoin,
            "SELECT * FROM raw",
            List.of(keyJoin)),
        new Workload(
            "LINF(1), two clustered 3-D arrays of 3 M cells",
            (a, b) -> {
              DataSets.clusteredCube(a, 3_000_000, 1);
              DataSets.clusteredCube(b, 3_000_000, 2);
            },
            "(i INTEGER, j INTEGER, k INTEGER, v INTEGER)",
            "DIMENSIONS (i FROM 0 TO 1023 CHUNK 128, j FROM 0 TO 1023 CHUNK 128, k FROM 0 TO 1023 CHUNK 128)",
            "SELECT count(*), sum(a.v + b.v) FROM a SIMILARITY JOIN b ON a.i = b.i AND a.j = b.j AND a.k = b.k WITH SHAPE LINF(1)",
            "SELECT * FROM raw",
            List.of(NEIGHBOURS_BY_OFFSETS, neighboursByCells(2), neighboursByCells(4))),
        new Workload(
            "Join on dimensions, 10 M by 10 M cells",
            (a, b) -> {
              DataSets.grid(a, 4000, 0.625, 1);
              DataSets.grid(b, 4000, 0.625, 2);
            },
            "(i INTEGER, j INTEGER, v INTEGER)",
            "DIMENSIONS (i FROM 0 TO 3999 CHUNK 250, j FROM 0 TO 3999 CHUNK 250)",
            gridJoin,
            "SELECT * FROM raw",
            List.of(gridJoin)),
        new Workload(
            "Sky match, 3 M by 3 M at 1 arcsec, arrays",
            skies,
            SKY_COLUMNS,
            "DIMENSIONS (ra FROM 0 TO 360 CHUNK 20, dec FROM -90 TO 90 CHUNK 20)",
            SKY_MATCH,
            vectors,
            cellJoins),
        new Workload(
            "Sky match, the same from unsorted tables",
            skies,
            SKY_COLUMNS,
            "",
            SKY_MATCH,
            vectors,
            cellJoins));
  }

  /**
   * DuckDB's best SQL for a sky match: an equi-join on grid cells of the unit vectors, which it has
   * stored, then the exact test. A cell is {@code radii} wide, and a right star joins each of the
   * one to eight cells within its reach; nearly all have one, and only the others are unnested.
   */
  private static String skyByCells(int radii) {
    double chord = 2 * Math.sin(Math.toRadians(1.0 / 3600) / 2);
    UnaryOperator<String> cell =
        coordinate ->
            "floor((" + coordinate + " + 2) * " + 1 / (radii * chord) + "::DOUBLE)::BIGINT";
    UnaryOperator<String> ends =
        axis ->
            Text.format(
                "%1$s AS %2$s0, %3$s AS %2$s1",
                cell.apply(axis + " - " + chord), axis, cell.apply(axis + " + " + chord));
    String bounds = Stream.of("x", "y", "z").map(ends).collect(Collectors.joining(", "));
    return """
        WITH reach AS NOT MATERIALIZED (SELECT *, BOUNDS FROM b),
        rim_x AS (SELECT *, unnest(range(x0, x1 + 1)) AS cx FROM reach WHERE x0 < x1 OR y0 < y1 OR z0 < z1),
        rim_y AS (SELECT *, unnest(range(y0, y1 + 1)) AS cy FROM rim_x),
        rim AS (SELECT *, unnest(range(z0, z1 + 1)) AS cz FROM rim_y),
        cells AS (
          SELECT flux, x, y, z, (x0 << 40) + (y0 << 20) + z0 AS cell FROM reach WHERE x0 = x1 AND y0 = y1 AND z0 = z1
          UNION ALL SELECT flux, x, y, z, (cx << 40) + (cy << 20) + cz FROM rim)
        SELECT count(*), sum(a.flux + c.flux) FROM a JOIN cells c ON CELL = c.cell
        WHERE (a.x - c.x) * (a.x - c.x) + (a.y - c.y) * (a.y - c.y) + (a.z - c.z) * (a.z - c.z) <= LIMIT"""
        .replace("BOUNDS", bounds)
        .replace(
            "CELL",
            "("
                + cell.apply("a.x")
                + " << 40) + ("
                + cell.apply("a.y")
                + " << 20) + "
                + cell.apply("a.z"))
        .replace("LIMIT", Double.toString(chord * chord));
  }

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws IOException, SQLException {
    System.out.printf(
        "%n%-46s %9s %9s %7s  %s%n",
        "Median of five warm runs", "Skewer", "DuckDB", "ratio", "answers");
    boolean agreed = true;
    for (Workload workload : workloads()) {
      if (wanted.test(workload.title)) {
        workload.data.write(scratch.resolve("a.csv"), scratch.resolve("b.csv"));
        Runs own = onSkewer(workload, scratch, 1);
        List<Runs> forms = onDuckDb(workload, scratch);
        Runs best = Collections.min(forms, Comparator.comparingDouble(form -> form.warm.seconds()));
        List<Timing> ducks = Lists.transform(forms, Runs::warm);
        Timing skewer = own.warm;
        Timing duck = best.warm;
        boolean same = ducks.stream().allMatch(skewer::agreesWith);
        System.out.printf(
            Locale.ROOT,
            "%-46s %7.3f s %7.3f s %7.1f  %s%n",
            workload.title,
            skewer.seconds(),
            duck.seconds(),
            duck.seconds() / skewer.seconds(),
            same ? "agree: " + skewer.answer() : "DIFFER: " + skewer.answer() + " and " + ducks);
        System.out.printf(
            Locale.ROOT,
            "%-46s %7.3f s %7.3f s%n",
            "  The first run after loading",
            own.first.seconds(),
            best.first.seconds());
        agreed &= same;
        Map<String, Timing> others = Map.of();
        if (!workload.layout.isEmpty()) {
          others = Map.of("Skewer on four embedded nodes", onSkewer(workload, scratch, 4).warm);
        } else if (workload.query.equals(SKY_MATCH)) {
          others = SkyMatchers.run(scratch);
        }
        others.forEach(
            (name, other) ->
                System.out.printf(
                    Locale.ROOT,
                    "  %s: %.3f s, %.1f times as long; answers %s%n",
                    name,
                    other.seconds(),
                    other.seconds() / skewer.seconds(),
                    other.agreesWith(skewer) ? "agree" : "DIFFER: " + other.answer()));
        agreed &= others.values().stream().allMatch(skewer::agreesWith);
      }
    }
    return agreed;
  }

  private record Runs(Timing first, Timing warm) {
    static Runs of(Statement sql, String query) throws SQLException {
      return new Runs(Timing.once(sql, query), Timing.of(sql, query, WARM_UP));
    }
  }

  private static Runs onSkewer(Workload workload, Path folder, int nodes) throws SQLException {
    try (Connection connection = DriverManager.getConnection("jdbc:skewer:;nodes=" + nodes);
        Statement sql = connection.createStatement()) {
      for (String name : List.of("a", "b")) {
        String kind = workload.layout.isEmpty() ? "TABLE " : "ARRAY ";
        sql.execute("CREATE " + kind + name + " " + workload.columns + " " + workload.layout);
        sql.execute("COPY " + name + " FROM '" + folder.resolve(name + ".csv") + "'");
      }
      return Runs.of(sql, workload.query);
    }
  }

  private static List<Runs> onDuckDb(Workload workload, Path folder) throws SQLException {
    try (Connection connection = DriverManager.getConnection("jdbc:duckdb:");
        Statement sql = connection.createStatement()) {
      sql.execute("SET threads = " + Threads.CORES);
      for (String name : List.of("a", "b")) {
        sql.execute("CREATE TABLE raw " + workload.columns);
        sql.execute("COPY raw FROM '" + folder.resolve(name + ".csv") + "' (HEADER)");
        sql.execute("CREATE TABLE " + name + " AS " + workload.duckLoad);
        sql.execute("DROP TABLE raw");
      }
      List<Runs> forms = new ArrayList<>();
      for (String query : workload.duckQueries) {
        forms.add(Runs.of(sql, query));
      }
      return forms;
    }
  }
}
