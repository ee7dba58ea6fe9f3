package dev.skewer.tests.bench;

import com.google.common.base.Preconditions;
import dev.skewer.node.error.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** The jobs that sample an hourly global grid in NetCDF-4, beside xarray. */
record SamplingJobs(String launcher, Path scratch) {

  private static final String BLOCKS = "24x181x360";

  /** The points lie along ten tracks, or are {@code scattered} over the whole grid. */
  private record Job(String title, int hours, String chunk, boolean scattered, String method) {}

  private static final List<Job> JOBS =
      List.of(
          new Job("Sample a track, nearest", 240, BLOCKS, false, "NEAREST"),
          new Job("Sample a track, linear", 240, BLOCKS, false, "LINEAR"),
          new Job("Sample a track, grid ten times as long", 2400, BLOCKS, false, "NEAREST"),
          new Job("Sample a track, a chunk for each hour", 240, "1x721x1440", false, "NEAREST"),
          new Job("Sample a track, chunks of time series", 240, "240x32x32", false, "NEAREST"),
          new Job("Sample 10 M scattered points, nearest", 240, BLOCKS, true, "NEAREST"),
          new Job("Sample 10 M scattered points, linear", 240, BLOCKS, true, "LINEAR"));

  boolean run(Predicate<String> wanted) throws IOException, SQLException {
    if (!Race.pythonHas("xarray, netCDF4, h5py, scipy, pyarrow")) {
      System.out.println(
          "The sampling jobs need Python with xarray, netCDF4, h5py, scipy and pyarrow.");
      return true;
    }
    boolean agreed = true;
    for (Job job : JOBS.stream().filter(job -> wanted.test(job.title)).toList()) {
      Path grid = made("grid", "grid-" + job.hours + "-" + job.chunk + ".nc", job.hours, job.chunk);
      Path points =
          job.scattered
              ? made("scattered", "points.parquet", 10_000_000, "")
              : made("track", "track.csv", 100_000, "");
      Path out = scratch.resolve(job.scattered ? "sampled.parquet" : "sampled.csv");
      String sql =
          Text.format(
              "COPY (SELECT p.*, g.air FROM '%s' p LEFT SIMILARITY JOIN '%s' g ON p.lon = g.longitude AND p.lat = g.latitude AND p.t = g.time INTERPOLATE %s) TO '%s'",
              points, grid, job.method, out);
      Map<String, List<String>> programs = new LinkedHashMap<>();
      programs.put("Skewer", List.of(launcher, "sql", "-e", sql));
      if (job.scattered) {
        programs.put("under 512 MB", List.of(launcher, "sql", "--memory", "512MB", "-e", sql));
      }
      programs.put("xarray", Race.python("sample.py", grid, points, job.method, out));
      agreed &=
          new Race(job.title, out, "count(*), count(air), sum(air::FLOAT * (lat + 100))")
              .run(programs);
    }
    return agreed;
  }

  private Path made(String kind, String name, int size, String chunk) throws IOException {
    Path file = scratch.resolve(name);
    Preconditions.checkState(
        Files.exists(file) || Race.succeeds(Race.python("weather.py", kind, file, size, chunk)),
        "cannot make %s",
        file);
    return file;
  }
}
