package dev.skewer.tests.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * Whole jobs: a cold process reads two catalogues, finds each left star's nearest partner within an
 * arcsecond, and writes every column of the matches to a file. The programs take turns, and their
 * files are compared. The {@link SamplingJobs} follow.
 */
final class JobsSuite implements Bench.Suite {

  private static final String SKEWER =
      """
      COPY (SELECT a.*, b.*, 3600 * sky_distance(a_ra, a_dec, b_ra, b_dec) AS separation
        FROM 'LEFT' a SIMILARITY JOIN 'RIGHT' b ON a_ra = b_ra AND a_dec = b_dec
        WITH SHAPE SKY(1 ARCSEC) NEAREST 1) TO 'OUT'
      """;

  /**
   * An equi-join on cubes around the unit vectors, in which a left star near a face is in both
   * cubes.
   */
  private static final String DUCKDB =
      """
      CREATE MACRO direction(lon, lat) AS {'x': cos(radians(lat)) * cos(radians(lon)),
        'y': cos(radians(lat)) * sin(radians(lon)), 'z': sin(radians(lat))};
      CREATE MACRO cube_of(t) AS floor(t * 8192)::INTEGER;
      CREATE MACRO cubes_near(t) AS generate_series(cube_of(t - 4.9e-6), cube_of(t + 4.9e-6));
      COPY (WITH l AS (SELECT a_id, unnest(direction(a_ra, a_dec)) FROM 'LEFT'),
          r AS (SELECT b_id, unnest(direction(b_ra, b_dec)) FROM 'RIGHT'),
          spread AS (SELECT *, unnest(cubes_near(z)) AS k FROM (SELECT *, unnest(cubes_near(y)) AS j
            FROM (SELECT *, unnest(cubes_near(x)) AS i FROM l))),
          close AS (SELECT a_id, b_id, sqrt((s.x - r.x) ** 2 + (s.y - r.y) ** 2 + (s.z - r.z) ** 2) AS chord
            FROM spread s JOIN r ON i = cube_of(r.x) AND j = cube_of(r.y) AND k = cube_of(r.z)),
          nearest AS (SELECT a_id AS mine, arg_min(b_id, chord) AS partner, min(chord) AS chord
            FROM close WHERE chord <= 2 * sin(radians(0.5 / 3600)) GROUP BY a_id)
        SELECT a.*, b.*, 7200 * degrees(asin(chord / 2)) AS separation
        FROM nearest JOIN 'LEFT' a ON a_id = mine JOIN 'RIGHT' b ON b_id = partner) TO 'OUT'
      """;

  private static final String CHECK =
      "count(*), sum(a_id % 10007 * (b_id % 10009)), count(b_parallax), sum(a_quality), max(b_name)";

  private static final String UNBOUNDED = "Parquet, 3 M by 3 M, without a radius";

  private record Job(String title, int leftRows, int rightRows, String extension) {}

  private static final List<Job> JOBS =
      List.of(
          new Job("Parquet, 3 M by 3 M", 3_000_000, 3_000_000, "parquet"),
          new Job(UNBOUNDED, 3_000_000, 3_000_000, "parquet"),
          new Job("CSV, 3 M by 3 M", 3_000_000, 3_000_000, "csv"),
          new Job("FITS, 3 M by 3 M", 3_000_000, 3_000_000, "fits"),
          new Job("Parquet, 1,000 targets by 30 M", 1000, 30_000_000, "parquet"),
          new Job("Parquet, 30 M by 30 M", 30_000_000, 30_000_000, "parquet"));

  @Override
  public boolean run(Path scratch, Predicate<String> wanted) throws IOException, SQLException {
    String launcher =
        requireNonNull(System.getProperty("skewer.launcher"), "run this as ./skewer bench");
    // The launcher prepares its class archive once after each build, which is no part of a job.
    Race.succeeds(List.of(launcher, "--version"));
    Race.printHeading("Whole jobs");
    boolean agreed = true;
    for (Job job : JOBS.stream().filter(job -> wanted.test(job.title)).toList()) {
      Path out = scratch.resolve("matches." + job.extension);
      Path left = Catalogues.of(scratch, "a", job.leftRows, job.rightRows, job.extension);
      Path right = Catalogues.of(scratch, "b", job.rightRows, job.rightRows, job.extension);
      agreed &=
          new Race(job.title, out, CHECK)
              .run(programs(launcher, job, left.toString(), right.toString(), out.toString()));
    }
    return new SamplingJobs(launcher, scratch).run(wanted) && agreed;
  }

  /** The command of each program that is installed and reads the job's format. */
  private static Map<String, List<String>> programs(
      String launcher, Job job, String left, String right, String out) throws IOException {
    UnaryOperator<String> named =
        sql ->
            sql.replace("'LEFT'", "'" + left + "'")
                .replace("'RIGHT'", "'" + right + "'")
                .replace("'OUT'", "'" + out + "'");
    boolean fits = job.extension.equals("fits");
    Map<String, List<String>> programs = new LinkedHashMap<>();
    boolean unbounded = job.title.equals(UNBOUNDED);
    programs.put(
        "Skewer",
        List.of(
            launcher,
            "sql",
            "-e",
            named.apply(unbounded ? SKEWER.replace("(1 ARCSEC)", "") : SKEWER)));
    if (!fits && !unbounded) {
      boolean inPython = Race.pythonHas("duckdb");
      programs.put(
          inPython ? "DuckDB" : "DuckDB, started by Java",
          inPython
              ? List.of(
                  "python3",
                  "-c",
                  "import duckdb, sys; duckdb.execute(sys.argv[1])",
                  named.apply(DUCKDB))
              : Jvm.command(List.of(), Catalogues.class, List.of(named.apply(DUCKDB))));
    }
    // A k-d tree of 30 million stars takes minutes, and says nothing new.
    if (job.rightRows < 10_000_000
        && !job.extension.equals("csv")
        && Race.pythonHas("scipy, " + (fits ? "astropy" : "pyarrow"))) {
      programs.put(
          "SciPy", Race.python("nearest.py", left, right, out, unbounded ? "unbounded" : ""));
    }
    if (fits && Race.succeeds(List.of("stilts", "-version"))) {
      programs.put(
          "STILTS",
          List.of(
              "stilts",
              "tmatch2",
              "in1=" + left,
              "in2=" + right,
              "out=" + out,
              "ofmt=fits-basic",
              "matcher=sky",
              "params=1",
              "values1=a_ra a_dec",
              "values2=b_ra b_dec",
              "find=best1",
              "progress=none"));
    }
    return programs;
  }
}
